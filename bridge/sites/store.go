// Package sites stores what each site may do, in sites.json. A write is atomic
// and safe beside other processes' writes. A file that cannot be understood
// grants nothing and is never overwritten.
package sites

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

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

// Read returns the rights of each origin. Its error names the file, the place and the cure.
func (s *Store) Read() (map[string]Rights, error) {
	data, err := os.ReadFile(s.path)
	if errors.Is(err, fs.ErrNotExist) {
		return map[string]Rights{}, nil
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the stored sites: %w; check the file's owner and permissions", err)
	}
	stored, err := decode(data)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w", s.path, err)
	}
	return stored, nil
}

// Load is Read, for the scopes alone.
func (s *Store) Load() (Grants, error) {
	stored, err := s.Read()
	if err != nil {
		return nil, err
	}
	grants := Grants{}
	for origin, rights := range stored {
		if len(rights.Scopes) > 0 {
			grants[origin] = rights.Scopes
		}
	}
	return grants, nil
}

// Allow adds scopes to those of origin, which is as ParseOrigin returns it.
func (s *Store) Allow(origin string, scopes Scopes) error {
	if err := scopes.CheckFor(origin); err != nil {
		return err
	}
	return s.Update(origin, func(r Rights) Rights { return r.With(Rights{Scopes: scopes}) })
}

// Revoke removes origin's scopes and accounts, and reports whether it had any.
func (s *Store) Revoke(origin string) (found bool, err error) {
	err = s.Update(origin, func(r Rights) Rights {
		found = !r.IsZero()
		return Rights{}
	})
	return found, err
}

// Update replaces the rights of origin with what change makes of them.
func (s *Store) Update(origin string, change func(Rights) Rights) error {
	lock, err := s.lock()
	if err != nil {
		return fmt.Errorf("cannot lock %s: %w; check its folder's permissions, and that no apdubridge command is stuck", s.path, err)
	}
	defer lock.Close()
	s.removeDraft()
	stored, err := s.Read()
	if err != nil {
		return err
	}
	before := stored[origin]
	if stored[origin] = change(before); before.IsZero() && stored[origin].IsZero() {
		return nil
	}
	if err := s.write(encode(stored)); err != nil {
		return fmt.Errorf("cannot write %s: %w; check its folder's permissions and the free space", s.path, err)
	}
	return nil
}

// lock takes a file of its own, since each write replaces sites.json.
func (s *Store) lock() (*flock.Flock, error) {
	if err := makeFolder(filepath.Dir(s.path)); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), lockPatience)
	defer cancel()
	lock := flock.New(s.path + ".lock")
	_, err := lock.TryLockContext(ctx, 5*time.Millisecond)
	return lock, err
}

// draft is where a write is prepared: beside the file that any links lead to,
// so that they stay. It has one name, so that a killed write's is found again.
func (s *Store) draft() (draft, target string) {
	target, _ = resolve(s.path)
	return target + ".apdubridge-draft", target
}

// removeDraft needs the lock, as does write.
func (s *Store) removeDraft() {
	draft, _ := s.draft()
	_ = os.Remove(draft)
}

func (s *Store) write(data []byte) error {
	draft, target := s.draft()
	if err := makeFolder(filepath.Dir(target)); err != nil {
		return err
	}
	file, err := os.OpenFile(draft, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer s.removeDraft()
	_, err = file.Write(data)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return atomic.ReplaceFile(draft, target)
}

// Stamp tells one state of the file from another, without reading it. That of a missing file is zero.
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
