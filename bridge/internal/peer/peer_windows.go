package peer

import (
	"net/netip"

	"golang.org/x/sys/windows"
)

func checkOwner(from, to netip.AddrPort) error {
	pid, found := findProcess(from, to)
	if !found {
		return errNoOwner
	}
	process, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, pid)
	if err != nil { // the user may open all of their own processes
		return errOtherAccount
	}
	defer windows.CloseHandle(process) //nolint:errcheck // nothing was written
	if !isOursOrSystems(process) {
		return errOtherAccount
	}
	return nil
}

func isOursOrSystems(process windows.Handle) bool {
	var token windows.Token
	if windows.OpenProcessToken(process, windows.TOKEN_QUERY, &token) != nil {
		return false
	}
	defer token.Close()
	theirs, err := token.GetTokenUser()
	if err != nil {
		return false
	}
	ours, err := windows.GetCurrentProcessToken().GetTokenUser()
	return err == nil && (theirs.User.Sid.Equals(ours.User.Sid) || theirs.User.Sid.IsWellKnown(windows.WinLocalSystemSid))
}
