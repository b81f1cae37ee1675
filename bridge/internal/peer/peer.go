// Package peer finds out which of the computer's accounts is at the other end of a connection.
package peer
