package rpc

import "apdubridge/apps"

// What one connection may have waiting.
const (
	MaxInFlight    = 32
	MaxUnreadNotes = 1024
)

const (
	maxDepth     = 64
	maxIDSize    = 256
	maxListItems = 1024
)

var (
	errDepth    = apps.Errorf(apps.TooLarge, "The message is nested more than %d levels deep. Flatten it.", maxDepth)
	errInFlight = apps.Errorf(apps.TooLarge, "This connection already has %d requests in flight. Wait for an answer first.", MaxInFlight)
)

// measure counts the values in JSON text, valid or not, and reports whether it nests beyond maxDepth.
func measure(text []byte) (values int, tooDeep bool) {
	depth, quoted := 0, false
	for i := 0; i < len(text) && depth <= maxDepth; i++ {
		switch b := text[i]; {
		case quoted && b == '\\':
			i++
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == ',':
			values++
		case b == '{' || b == '[':
			values++
			depth++
		case b == '}' || b == ']':
			depth--
		}
	}
	return values, depth > maxDepth
}
