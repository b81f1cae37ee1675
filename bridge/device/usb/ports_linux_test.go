package usb

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"apdubridge/bridge/device"
)

func TestOnlyLedgersAPDUInterfacesAreListed(t *testing.T) {
	root := t.TempDir()
	for name, d := range map[string]struct{ vendor, product, class string }{
		"1-1": {"2c97", "5011", "03"}, "1-2.3": {"2c97", "a000", "03"}, "1-3": {"2c97", "0004", "03"},
		"2-1": {"046d", "5011", "03"}, "2-2": {"2c97", "5011", "0b"}, "2-3": {"2c97", "", "03"},
	} {
		for file, text := range map[string]string{
			"/idVendor": d.vendor, "/idProduct": d.product, "/busnum": "1", "/devnum": "12",
			":1.0/bInterfaceClass": d.class, ":1.1/bInterfaceClass": "03", // FIDO
		} {
			path := filepath.Join(root, name+file)
			if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil || os.WriteFile(path, []byte(text+"\n"), 0o600) != nil {
				t.Fatal("cannot write", path)
			}
		}
	}
	const node = "/dev/bus/usb/001/012"
	want := []device.Port{{Path: "1-1:1.0", Instance: node, Model: "Nano S Plus"}, {Path: "1-2.3:1.0", Instance: node}, {Path: "1-3:1.0", Instance: node, Model: "Nano X"}}
	if got := listPorts(root); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}
