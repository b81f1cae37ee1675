package apps

import (
	"fmt"
	"slices"
)

// Version is an app's major, minor and patch number. Zero means unknown.
type Version [3]byte

func (v Version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

// AtLeast reports whether v is that release or a later one.
func (v Version) AtLeast(release Version) bool { return slices.Compare(v[:], release[:]) >= 0 }
