package installer

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unicode/utf16"
	"unsafe"

	"golang.org/x/sys/windows"
	"golang.org/x/sys/windows/registry"
)

const (
	runKey        = `Software\Microsoft\Windows\CurrentVersion\Run`
	maxRunCommand = 260 // Windows skips a longer entry without a word
)

// loginEntry is a value under the user's Run key, which needs no administrator.
// It starts a second copy of the program, marked as having no console.
type loginEntry struct{ dir string }

func newService() (service, error) {
	local, err := os.UserCacheDir() // %LocalAppData%
	return loginEntry{filepath.Join(local, "Programs", name)}, err
}

func (e loginEntry) binary() string     { return filepath.Join(e.dir, name+".exe") }
func (e loginEntry) windowless() string { return filepath.Join(e.dir, name+"w.exe") }

func (e loginEntry) command(o Options) string {
	return `"` + e.windowless() + `" ` + windows.ComposeCommandLine(o.arguments())
}

func (e loginEntry) add(program []byte, o Options) []step {
	return []step{
		put(e.binary(), executable(program)),
		put(e.windowless(), executable(withoutConsole(program))),
		putRunValue(e.command(o)),
	}
}

func (e loginEntry) remove() []step {
	return []step{putRunValue(""), drop(e.windowless()), drop(e.binary()), prune(e.dir)}
}

func (e loginEntry) start(o Options) error { return e.launch(e.command(o)) }

func (e loginEntry) launch(command string) error {
	cmd := exec.CommandContext(context.Background(), e.windowless())
	cmd.Dir = e.dir // a working directory cannot be deleted, and the user's may be the download
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: command, CreationFlags: windows.DETACHED_PROCESS | windows.CREATE_NEW_PROCESS_GROUP}
	if err := cmd.Start(); err != nil {
		return err
	}
	return cmd.Process.Release()
}

// stop ends the process outright: without a console or a window it can be sent
// no signal. Windows closes the device, and the stored sites survive any kill.
func (e loginEntry) stop() (undo, error) {
	command, stopped := runValue(), false
	var failure error
	e.eachProcess(func(process windows.Handle) {
		stopped = true
		_ = windows.TerminateProcess(process, 0) // fails if it is already on its way out
		if event, _ := windows.WaitForSingleObject(process, uint32(patience.Milliseconds())); event != windows.WAIT_OBJECT_0 {
			failure = errStillRunning
		}
	})
	if !stopped || failure != nil || command == "" {
		return nil, failure
	}
	return func() error { return e.launch(command) }, nil
}

func (loginEntry) registered() bool { return runValue() != "" }
func (loginEntry) logs() string     { return logFile }

func (e loginEntry) running() (found bool) {
	e.eachProcess(func(windows.Handle) { found = true })
	return found
}

// eachProcess visits the processes that run this account's windowless copy.
func (e loginEntry) eachProcess(visit func(windows.Handle)) {
	ours, err := os.Stat(e.windowless())
	if err != nil {
		return
	}
	list, err := windows.CreateToolhelp32Snapshot(windows.TH32CS_SNAPPROCESS, 0)
	if err != nil {
		return
	}
	defer func() { _ = windows.CloseHandle(list) }()
	entry := windows.ProcessEntry32{Size: uint32(unsafe.Sizeof(windows.ProcessEntry32{}))}
	for err := windows.Process32First(list, &entry); err == nil; err = windows.Process32Next(list, &entry) {
		if !strings.EqualFold(windows.UTF16ToString(entry.ExeFile[:]), ours.Name()) {
			continue
		}
		const rights = windows.PROCESS_QUERY_LIMITED_INFORMATION | windows.PROCESS_TERMINATE | windows.SYNCHRONIZE
		if process, err := windows.OpenProcess(rights, false, entry.ProcessID); err == nil {
			if image, err := os.Stat(imagePath(process)); err == nil && os.SameFile(image, ours) {
				visit(process)
			}
			_ = windows.CloseHandle(process)
		}
	}
}

func imagePath(process windows.Handle) string {
	path := make([]uint16, windows.MAX_LONG_PATH)
	size := uint32(len(path))
	if windows.QueryFullProcessImageName(process, 0, &path[0], &size) != nil {
		return ""
	}
	return windows.UTF16ToString(path[:size])
}

// withoutConsole returns the program as "-H windowsgui" would have linked it:
// the two differ in the Subsystem field of the PE header.
func withoutConsole(program []byte) []byte {
	const headerPointer, subsystemOffset, subsystemGUI = 0x3c, 4 + 20 + 68, 2
	patched := slices.Clone(program)
	header := binary.LittleEndian.Uint32(patched[headerPointer:])
	binary.LittleEndian.PutUint16(patched[header+subsystemOffset:], subsystemGUI)
	return patched
}

// runValue returns the command that Windows runs at login, or "".
func runValue() string {
	key, err := registry.OpenKey(registry.CURRENT_USER, runKey, registry.QUERY_VALUE)
	if err != nil {
		return ""
	}
	defer func() { _ = key.Close() }()
	command, _, _ := key.GetStringValue(name)
	return command
}

func putRunValue(command string) step {
	return func() (undo, error) {
		if len(utf16.Encode([]rune(command))) > maxRunCommand {
			return nil, fmt.Errorf("a login command has at most %d characters on Windows: choose a shorter --state-dir", maxRunCommand)
		}
		old := runValue()
		if err := setRunValue(command); err != nil {
			return nil, err
		}
		return func() error { return setRunValue(old) }, nil
	}
}

func setRunValue(command string) error {
	key, _, err := registry.CreateKey(registry.CURRENT_USER, runKey, registry.SET_VALUE)
	if err != nil {
		return err
	}
	defer func() { _ = key.Close() }()
	if command != "" {
		return key.SetStringValue(name, command)
	}
	if err := key.DeleteValue(name); !errors.Is(err, registry.ErrNotExist) {
		return err
	}
	return nil
}

// removeFile also copes with the running program, which Windows lets us move but not delete.
func removeFile(path string) error {
	err := os.Remove(path)
	aside := filepath.Join(os.TempDir(), name+"-"+strconv.FormatInt(time.Now().UnixNano(), 36)+".tmp")
	if err != nil && os.Rename(path, aside) == nil {
		return nil
	}
	return err
}
