package cli

import (
	"fmt"
	"io"
	"os"
	"os/exec"

	"github.com/pkg/browser"
)

func init() { browser.Stdout = io.Discard }

// openBrowser shows url. The child of a systemd unit would inherit its sandbox,
// which bars the network, and would end with it; so systemd starts the browser.
func openBrowser(url string) error {
	if !activated() || os.Getenv("INVOCATION_ID") == "" {
		return browser.OpenURL(url)
	}
	// KillMode: the browser must outlive xdg-open.
	launch := exec.Command("systemd-run", "--user", "--quiet", "--collect", "--property=KillMode=process", "--", "xdg-open", url)
	if output, err := launch.CombinedOutput(); err != nil {
		return fmt.Errorf("systemd-run: %w: %s", err, output)
	}
	return nil
}
