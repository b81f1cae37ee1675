//go:build !linux && !darwin && !windows

package installer

import "errors"

func newService() (service, error) {
	return nil, errors.New(`there is no installer for this system: have your session run "apdubridge serve"`)
}
