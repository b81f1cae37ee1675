// Package sites stores what each site may do, in sites.json. A write is atomic
// and safe beside other processes' writes. A file that cannot be understood
// grants nothing and is never overwritten.
package sites

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/fsnotify/fsnotify"
	"github.com/gofrs/flock"
	"github.com/natefinch/atomic"
)

const lockPatience = 10 * time.Second

// Grants holds the scopes of each origin.
type Grants map[string]Scopes

// Store is the sites.json of a folder.
type Store struct{ path string }

// Open returns the store in dir. Neither needs to exist yet.
func Open(dir string) *Store { return &Store{filepath.Join(dir, "sites.json")} }

// Load reads the file. Its error names the file, the place and the cure.
func (s *Store) Load() (Grants, error) {
	data, err := os.ReadFile(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return Grants{}, nil
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the stored sites: %w; check the file's owner and permissions", err)
	}
	grants, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w", s.path, err)
	}
	return grants, nil
}

// Allow adds scopes to those of origin, which is as ParseOrigin returns it.
func (s *Store) Allow(origin string, scopes Scopes) error {
	return s.update(func(grants Grants) bool {
		grants[origin] = grants[origin].With(scopes)
		return true
	})
}

// Revoke removes origin, and reports whether it was there.
func (s *Store) Revoke(origin string) (found bool, err error) {
	err = s.update(func(grants Grants) bool {
		_, found = grants[origin]
		delete(grants, origin)
		return found
	})
	return found, err
}

func (s *Store) update(change func(Grants) (changed bool)) error {
	lock, err := s.lock()
	if err != nil {
		return fmt.Errorf("cannot lock %s: %w; check its folder's permissions, and that no apdubridge command is stuck", s.path, err)
	}
	defer lock.Close()
	grants, err := s.Load()
	if err != nil || !change(grants) {
		return err
	}
	if err := s.write(encode(grants)); err != nil {
		return fmt.Errorf("cannot write %s: %w; check its folder's permissions and the free space", s.path, err)
	}
	return nil
}

// lock takes a file of its own, since each write replaces sites.json.
func (s *Store) lock() (*flock.Flock, error) {
	if err := os.MkdirAll(filepath.Dir(s.path), 0o700); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	lock := flock.New(s.path + ".lock")
	_, err := lock.TryLockContext(ctx, 5*time.Millisecond)
	return lock, err
}

func (s *Store) write(data []byte) error {
	path := s.path
	if target, err := filepath.EvalSymlinks(path); err == nil { // keep a link that the user made
		path = target
	}
	_ = os.Chmod(path, 0o600) // the new file inherits the mode of the old one, if there is one
	return atomic.WriteFile(path, bytes.NewReader(data))
}

// Stamp tells one state of the file from another, without reading it.
type Stamp struct{ info fs.FileInfo }

// Stamp returns the file's present stamp.
func (s *Store) Stamp() Stamp {
	info, _ := os.Stat(s.path) // nil stands for a missing file
	return Stamp{info}
}

// Equal reports whether both stamps are of the same state.
func (a Stamp) Equal(b Stamp) bool {
	if a.info == nil || b.info == nil {
		return a.info == b.info
	}
	return os.SameFile(a.info, b.info) && a.info.ModTime().Equal(b.info.ModTime()) && a.info.Size() == b.info.Size()
}

// Watch calls changed once it is watching, and whenever the file may have
// changed, until ctx ends. It does not poll.
func (s *Store) Watch(ctx context.Context, changed func()) error {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return err
	}
	defer watcher.Close()
	dir := filepath.Dir(s.path)
	if err := errors.Join(os.MkdirAll(dir, 0o700), watcher.Add(dir)); err != nil {
		return err
	}
	changed()
	for {
		select {
		case event := <-watcher.Events:
			if filepath.Base(event.Name) == filepath.Base(s.path) {
				changed()
			}
		case <-watcher.Errors: //nolint:errcheck // whatever it is, events may have been lost
			changed()
		case <-ctx.Done():
			return nil
		}
	}
}
