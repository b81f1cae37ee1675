package sites

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/fsnotify/fsnotify"
)

// Watch calls changed once it is watching, and whenever the file may have
// changed, until ctx ends. It follows links and replaced folders, and does not poll.
func (s *Store) Watch(ctx context.Context, changed func()) error {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return err
	}
	defer watcher.Close()
	if err := makeFolder(filepath.Dir(s.path)); err != nil {
		return err
	}
	s.tidy()
	for {
		names, err := s.aim(watcher)
		if err != nil {
			return err
		}
		changed()
		if !awaitChange(ctx, watcher, names) {
			return nil
		}
	}
}

// tidy removes what a killed write has left.
func (s *Store) tidy() {
	draft, _ := s.draft()
	if _, err := os.Lstat(draft); err != nil {
		return
	}
	if lock, err := s.lock(); err == nil {
		defer lock.Close()
		s.removeDraft()
	}
}

// aim watches the folders of the file and of each link that leads to it. It
// returns the names whose change can change what the path holds.
func (s *Store) aim(watcher *fsnotify.Watcher) (names map[string]bool, err error) {
	for _, folder := range watcher.WatchList() {
		_ = watcher.Remove(folder) // it may be gone already
	}
	names = map[string]bool{}
	target, links := resolve(s.path)
	for _, entry := range append(links, target) {
		if err := watchWayTo(entry, watcher, names); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// watchWayTo watches the folder of entry, or while that is missing, for it to appear.
func watchWayTo(entry string, watcher *fsnotify.Watcher, names map[string]bool) error {
	folder := filepath.Dir(entry)
	names[entry], names[folder] = true, true
	if err := watcher.Add(folder); !errors.Is(err, fs.ErrNotExist) || folder == entry {
		return err
	}
	if err := watchWayTo(folder, watcher, names); err != nil {
		return err
	}
	_ = watcher.Add(folder) // in case it appeared just before its parent was watched
	return nil
}

func awaitChange(ctx context.Context, watcher *fsnotify.Watcher, names map[string]bool) (changed bool) {
	for {
		select {
		case event := <-watcher.Events:
			if names[filepath.Clean(event.Name)] {
				return true
			}
		case <-watcher.Errors: //nolint:errcheck // whatever it is, events may have been lost
			return true
		case <-ctx.Done():
			return false
		}
	}
}
