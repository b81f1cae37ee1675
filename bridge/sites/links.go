package sites

import (
	"os"
	"path/filepath"
)

const maxLinks = 40 // as Linux has it; more is a loop

// resolve returns where path leads, whether or not anything is there, and the symbolic links on the way.
func resolve(path string) (target string, links []string) {
	var follow func(string) string
	follow = func(path string) string {
		parent := filepath.Dir(path)
		if parent == path {
			return path
		}
		entry := filepath.Join(follow(parent), filepath.Base(path))
		next, err := os.Readlink(entry)
		if err != nil || len(links) == maxLinks {
			return entry
		}
		links = append(links, entry)
		if !filepath.IsAbs(next) {
			next = filepath.Join(filepath.Dir(entry), next)
		}
		return follow(filepath.Clean(next))
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	target = follow(path)
	return target, links
}

// makeFolder also makes the one that a dangling link names.
func makeFolder(path string) error {
	target, _ := resolve(path)
	return os.MkdirAll(target, 0o700)
}
