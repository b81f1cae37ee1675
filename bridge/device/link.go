// Package device finds, watches, queues and releases Ledgers. It guarantees that
//
//   - one caller owns a device for a whole operation, and others wait in order;
//   - no reply reaches anyone but the caller that asked for it;
//   - nothing that may sign is sent twice;
//   - an operation never moves from one device to another;
//   - an idle device is sent nothing, and is closed for other programs.
//
// It knows no USB: each way to reach a device is a Link.
package device

import "context"

// Link is one way to reach devices.
type Link interface {
	// Name is short and in lower case, such as "usb".
	Name() string
	// List returns what is attached now, without talking to it.
	List() []Port
	// Watch calls changed once it is watching, and whenever List may have
	// changed, until ctx ends.
	Watch(ctx context.Context, changed func())
	// Open takes a device. Its errors are *apps.Error.
	Open(ctx context.Context, port Port) (Conn, error)
}

// Seeker is a Link whose devices show up only when looked for.
type Seeker interface {
	// Seek looks for devices until ctx ends.
	Seek(ctx context.Context)
	// WhyNone says why the last search gave no device, or returns nil.
	WhyNone() error
}

// Port is one attachment of a device to a link.
type Port struct {
	Path      string // where it is attached
	Instance  string // differs between attachments at one path, where the link can tell
	Model     string // empty if unknown
	Simulated bool   // its recovery phrase is public
	Named     bool   // Path names the device itself, which so never comes back at another
	Private   bool   // no other program can have left a command pending on it
	Wireless  bool   // it is slow to reach, so it gets longer to come back, and stays open longer
}

// Conn is an open device. Its calls never overlap. A link's error that is neither
// a context's nor framing.ErrMalformed means that the connection is dead.
type Conn interface {
	// Send writes one whole APDU.
	Send(apdu []byte) error
	// Receive returns the next reply. One that has arrived is returned even if
	// ctx has ended, and one that is arriving is kept for the next call.
	Receive(ctx context.Context) ([]byte, error)
	Close()
}
