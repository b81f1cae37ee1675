//go:build !windows

package installer

import "os"

func removeFile(path string) error { return os.Remove(path) }
