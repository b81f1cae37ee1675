package cli

import (
	"io"
	"log/slog"
	"os"
	"path/filepath"

	"gopkg.in/natefinch/lumberjack.v2"
)

const (
	logName      = "apdubridge.log"
	olderLogs    = "apdubridge-????-??-??T*.log" // as lumberjack names them
	logMegabytes = 2                             // in each of two files
)

// logger writes to standard error, which under systemd is the journal. A service
// that anything else starts has no one reading that, and gets a file.
func (o *options) logger() *slog.Logger {
	if o.log == nil {
		settings := &slog.HandlerOptions{Level: slog.LevelInfo}
		if o.debug {
			settings.Level = slog.LevelDebug
		}
		o.log = slog.New(slog.NewTextHandler(o.logOutput(), settings))
	}
	return o.log
}

func (o *options) logOutput() io.Writer {
	dir, err := o.dir()
	if !o.service || activated() || err != nil || os.MkdirAll(dir, 0o700) != nil {
		return os.Stderr
	}
	return &lumberjack.Logger{Filename: filepath.Join(dir, logName), MaxSize: logMegabytes, MaxBackups: 1}
}
