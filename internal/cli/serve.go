package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"apdubridge/bridge"
	"apdubridge/bridge/device"
	"apdubridge/bridge/device/ble"
	"apdubridge/bridge/device/speculos"
	"apdubridge/bridge/device/usb"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

func serveCommand(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use: "serve", Short: "Run the bridge", Args: needs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.service {
				return o.serveAsService(cmd.Context())
			}
			return o.serve(cmd.Context(), cmd.OutOrStdout(), plainRun)
		},
	}
	o.addServeFlags(cmd)
	o.addServiceFlags(cmd)
	o.addLinkFlags(cmd)
	return cmd
}

func demoCommand(o *options) *cobra.Command {
	cmd := &cobra.Command{
		Use: "demo", Short: "Run the bridge with a simulated Ledger, and open its page for developers", Args: needs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if o.simulate == "" {
				o.simulate = string(simulator.Ask)
			}
			return o.serve(cmd.Context(), cmd.OutOrStdout(), demoRun)
		},
	}
	o.addServeFlags(cmd)
	return cmd
}

func (o *options) addServeFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&o.simulate, "simulate", "", "use a simulated Ledger, whose prompts get `ask|approve|reject`")
	flags.StringArrayVar(&o.allow, "allow", nil, "allow `ORIGIN[=SCOPE,...]` for this run; without scopes, all but any-domain")
	flags.BoolVar(&o.noBrowser, "no-browser", false, "never open a browser; log the address instead")
	flags.BoolVar(&o.debug, "debug", false, "also log every message, with its addresses and APDUs")
}

func (o *options) addLinkFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&o.speculos, "speculos", "", "use the emulator at `HOST:PORT` in place of USB")
	cmd.Flags().BoolVar(&o.bluetooth, "bluetooth", false, "also use paired Bluetooth devices")
}

type runKind int

const (
	plainRun runKind = iota
	demoRun
)

func (o *options) serve(ctx context.Context, out io.Writer, kind runKind) error {
	config, err := o.config()
	if err != nil {
		return err
	}
	listeners, err := o.listen()
	if err != nil && kind == demoRun {
		fmt.Fprintf(out, "Port %d is taken, so the demo uses another. A page reaches what is on port %[1]d unless it is given the url below.\n", o.port)
		o.port = 0
		listeners, err = o.listen()
	}
	if err != nil {
		return err
	}
	port := listeners[0].Addr().(*net.TCPAddr).Port
	home := fmt.Sprintf("http://127.0.0.1:%d/", port)
	warning := ""
	if config.Simulated {
		warning = " with a SIMULATED device: its recovery phrase is public, so money sent to it is lost"
	}
	fmt.Fprintf(out, "apdubridge %s is at %s%s\n", config.Version, home, warning)
	if kind == demoRun {
		fmt.Fprintf(out, "A page or the extension reaches it with the url ws://127.0.0.1:%d/v1, and must allow a simulated device.\n", port)
	}
	if kind == demoRun && config.OpenBrowser != nil {
		go func() {
			page := home + "developers"
			if err := config.OpenBrowser(page); err != nil {
				config.Log.Warn("cannot open a browser; open the address yourself", "address", page, "reason", err)
			}
		}()
	}
	tuneRuntime()
	return bridge.New(config).Serve(ctx, listeners...)
}

func (o *options) config() (config bridge.Config, err error) {
	config = bridge.Config{Version: currentVersion(), Log: o.logger(), IdleExit: o.idleLimit(), Simulated: o.simulate != "" || o.speculos != ""}
	if !o.noBrowser {
		config.OpenBrowser = openBrowser
	}
	if config.Allow, err = parseAllowed(o.allow); err != nil {
		return config, err
	}
	for origin := range config.Allow {
		if !sites.IsSecure(origin) {
			config.Log.Warn("anyone on the network path can pose as this allowed site; prefer https", "site", origin)
		}
	}
	// Sites that the user trusts with a real Ledger must not be handed a public key's address unawares.
	if !config.Simulated || o.stateDir != "" {
		if config.Sites, err = o.store(); err != nil {
			return config, err
		}
	}
	config.Doctor = func() []bridge.Finding { return o.findings(config) }
	return config, o.pickLinks(&config)
}

func (o *options) pickLinks(config *bridge.Config) (err error) {
	var link device.Link
	switch mode := simulator.Mode(o.simulate); {
	case mode != "" && o.speculos != "":
		err = errors.New("--simulate and --speculos each replace USB; give one of them")
	case slices.Contains([]simulator.Mode{simulator.Ask, simulator.Approve, simulator.Reject}, mode):
		ledger := simulator.New(mode)
		config.Simulator, link = ledger, simulator.NewBus(ledger)
	case mode != "":
		err = fmt.Errorf("--simulate takes ask, approve or reject, not %q", mode)
	case o.speculos != "":
		link, err = speculos.New(o.speculos)
	default:
		link, err = usb.New()
	}
	config.Links = []device.Link{link}
	if err == nil && o.bluetooth {
		addBluetooth(config)
	}
	return err
}

func addBluetooth(config *bridge.Config) {
	if link, err := ble.New(); err == nil {
		config.Links = append(config.Links, link)
	} else {
		config.Log.Warn("going on without Bluetooth", "reason", err)
	}
}

func parseAllowed(values []string) (sites.Grants, error) {
	grants := sites.Grants{}
	for _, value := range values {
		site, names, hasScopes := strings.Cut(value, "=")
		origin, err := sites.ParseOrigin(site)
		scopes := sites.All().Without(sites.Scopes{sites.AnyDomain})
		if err == nil && hasScopes {
			scopes, err = sites.ParseScopes(strings.Split(names, ","))
		}
		if err = cmp.Or(err, scopes.CheckFor(origin)); err != nil {
			return nil, fmt.Errorf("--allow: %w", err)
		}
		grants[origin] = grants[origin].With(scopes)
	}
	return grants, nil
}
