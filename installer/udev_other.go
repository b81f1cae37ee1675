//go:build !linux

package installer

import (
	"errors"
	"io"
	"os"
)

// Only Linux has a part that belongs to the machine and needs root.

var errRoot = errors.New("the service runs in your own account: run this again without sudo")

func administrator() bool                 { return os.Geteuid() == 0 }
func installForMachine(io.Writer) error   { return errRoot }
func uninstallForMachine(io.Writer) error { return errRoot }
func afterInstall(io.Writer, service)     {}
func afterUninstall(io.Writer)            {}
