package installer

import "os"

func newService() (service, error) {
	home, err := os.UserHomeDir()
	return launchAgent{home: home, uid: os.Getuid()}, err
}
