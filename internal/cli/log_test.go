package cli

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestServiceLogIsBounded(t *testing.T) {
	o := &options{service: true, stateDir: t.TempDir()}
	log := o.logOutput().(io.WriteCloser)
	defer log.Close()
	for range 10 * 16 { // ten megabytes
		if _, err := log.Write(make([]byte, 1<<16)); err != nil {
			t.Fatal(err)
		}
	}
	// Older files are deleted in the background.
	for deadline := time.Now().Add(time.Minute); folderSize(o.stateDir) > 4<<20; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("the logs take %d bytes", folderSize(o.stateDir))
		}
	}
	if files := stateFiles(o.stateDir); len(files) != 2 {
		t.Errorf("uninstall --purge would find %q, want both logs", files)
	}
}

func folderSize(dir string) (size int64) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			size += info.Size()
		}
	}
	return size
}

func TestServiceLogsWhyItCannotStart(t *testing.T) {
	o := strangerOnFreePort(t, http.NotFound)
	o.service, o.stateDir = true, filepath.Join(t.TempDir(), "new")
	wantMention(t, o.serveAsService(t.Context()), "another program")
	if log, err := os.ReadFile(filepath.Join(o.stateDir, "apdubridge.log")); !strings.Contains(string(log), "another program") {
		t.Errorf("the log has %q, %v", log, err)
	}
}

func TestBridgeRunByHandLogsToTheTerminal(t *testing.T) {
	if out := (&options{stateDir: t.TempDir()}).logOutput(); out != os.Stderr {
		t.Errorf("it logs to a %T", out)
	}
}
