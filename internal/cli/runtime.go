package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// tuneRuntime fits Go's runtime to a bridge, unless the environment has its own settings.
func tuneRuntime() {
	// A call is handed between goroutines twice, and waking a second core for
	// that costs more than all its work. A device's blocking reads need no core.
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
	// Under a flood the heap would grow to twice what is in use. The limit is soft.
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(56 << 20)
	}
}
