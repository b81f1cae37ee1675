package rpc

import (
	"errors"
	"fmt"

	"apdubridge/apps"
)

var (
	// ErrInternal answers a request that met a fault of the bridge's own.
	ErrInternal = apps.Errorf(apps.DeviceError, "The bridge failed on this request. Please report it, with the bridge's log.")

	errClosed = apps.Errorf(apps.Cancelled, "The connection was closed.")
)

// NoMethod is the error for a method that a Handler does not have.
func NoMethod(name string) error {
	return noMethodError{invalid("There is no method %.60q. Check its spelling, or update the bridge.", name)}
}

type noMethodError struct{ error }

func (e noMethodError) Unwrap() error { return e.error }

func invalid(format string, args ...any) error {
	return apps.Errorf(apps.InvalidRequest, format, args...)
}

// Explain returns err in the protocol's terms.
func Explain(err error) *apps.Error {
	if e, ok := errors.AsType[*apps.Error](err); ok {
		return e
	}
	return &apps.Error{Kind: apps.DeviceError, Message: fmt.Sprintf("The request failed: %v.", err)}
}
