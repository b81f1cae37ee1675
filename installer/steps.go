package installer

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/natefinch/atomic"
)

// A step makes one change. Its undo, where not nil, is run even if the step itself failed.
type (
	step func() (undo, error)
	undo func() error
)

// perform runs all the steps, or undoes those that it began.
func perform(ctx context.Context, steps []step) error {
	var undos []undo
	for _, do := range steps {
		if err := ctx.Err(); err != nil {
			return rollBack(undos, err)
		}
		back, err := do()
		if back != nil {
			undos = append(undos, back)
		}
		if err != nil {
			return rollBack(undos, err)
		}
	}
	return nil
}

func rollBack(undos []undo, cause error) error {
	var failures error
	for _, back := range slices.Backward(undos) {
		failures = errors.Join(failures, back())
	}
	if failures != nil {
		return fmt.Errorf("%w\nNot everything could be put back: %w", cause, failures)
	}
	return fmt.Errorf("%w\nNothing was changed", cause)
}

// check is a step that has nothing to undo.
func check(do func() error) step {
	return func() (undo, error) { return nil, do() }
}

// A file is what a path holds: data, a symbolic link, or (the zero value) nothing.
type file struct {
	data []byte
	mode fs.FileMode
	link string
}

func text(content string) file       { return file{data: []byte(content), mode: 0o644} }
func executable(program []byte) file { return file{data: program, mode: 0o755} }

func (f file) absent() bool { return f.mode == 0 && f.link == "" }

// put is the step that makes path hold f.
func put(path string, f file) step {
	return func() (undo, error) {
		old, err := load(path)
		if err != nil || old.absent() && f.absent() {
			return nil, err
		}
		created, err := makeParents(path)
		if err == nil {
			err = f.store(path, old)
		}
		return func() error {
			defer removeEmpty(created)
			if now, unreadable := load(path); unreadable == nil && (!now.absent() || !old.absent()) {
				return old.store(path, now)
			}
			return nil
		}, err
	}
}

func drop(path string) step { return put(path, file{}) }

func load(path string) (file, error) {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return file{}, nil
	} else if err != nil {
		return file{}, err
	}
	if info.Mode()&fs.ModeSymlink != 0 {
		link, err := os.Readlink(path)
		return file{link: link}, err
	}
	data, err := os.ReadFile(path)
	return file{data: data, mode: info.Mode().Perm()}, err
}

// store replaces old, which is what path holds now.
func (f file) store(path string, old file) error {
	if !old.absent() && (f.mode == 0 || old.link != "") {
		if err := removeFile(path); err != nil {
			return err
		}
	}
	switch {
	case f.absent():
		return nil
	case f.link != "":
		return os.Symlink(f.link, path)
	// Windows cannot replace the program that is running, which may be this one.
	case old.mode == 0 || !bytes.Equal(old.data, f.data):
		if err := atomic.WriteFile(path, bytes.NewReader(f.data)); err != nil {
			return err
		}
	}
	return os.Chmod(path, f.mode)
}

// makeParents creates the folders above path, and returns the new ones, deepest first.
func makeParents(path string) ([]string, error) {
	var missing []string
	for dir := filepath.Dir(path); !exists(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		missing = append(missing, dir)
	}
	return missing, os.MkdirAll(filepath.Dir(path), 0o755)
}

func removeEmpty(dirs []string) {
	for _, dir := range dirs {
		_ = os.Remove(dir) // one that others have filled stays
	}
}

// prune is a last step, which removes a folder of ours if it is empty.
func prune(dir string) step {
	return check(func() error { removeEmpty([]string{dir}); return nil })
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// run runs a tool of the OS, and makes what it printed part of its error.
func run(tool string, args ...string) error {
	_, err := output(tool, args...)
	return err
}

func output(tool string, args ...string) (string, error) {
	// No cancelling: an undo must still run after Ctrl-C.
	ctx, cancel := context.WithTimeout(context.Background(), 2*patience)
	defer cancel()
	said, err := exec.CommandContext(ctx, tool, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w: %s", tool, strings.Join(args, " "), err, bytes.TrimSpace(said))
	}
	return string(said), nil
}
