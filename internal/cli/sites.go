package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"apdubridge/bridge/sites"
)

func (o *options) store() (*sites.Store, error) {
	dir, err := o.dir()
	return sites.Open(dir), err
}

type siteRow struct {
	Origin   string          `json:"origin"`
	Scopes   sites.Scopes    `json:"scopes"`
	Accounts []sites.Account `json:"accounts,omitempty"`
}

func sitesCommand(o *options) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use: "sites", Short: "List the sites that are always allowed, with their scopes and accounts", Args: needs(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			rows, err := o.storedSites()
			switch {
			case err != nil:
				return err
			case asJSON:
				return json.NewEncoder(cmd.OutOrStdout()).Encode(rows)
			}
			return printSites(cmd.OutOrStdout(), rows)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print [{origin, scopes, accounts?}]")
	return cmd
}

func (o *options) storedSites() ([]siteRow, error) {
	store, err := o.store()
	if err != nil {
		return nil, err
	}
	stored, err := store.Read()
	rows := []siteRow{}
	for _, origin := range slices.Sorted(maps.Keys(stored)) {
		rows = append(rows, siteRow{origin, stored[origin].Scopes, stored[origin].Accounts})
	}
	return rows, err
}

func printSites(out io.Writer, rows []siteRow) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if len(rows) == 0 {
		fmt.Fprintln(table, "No site is stored.")
	}
	for _, row := range rows {
		if len(row.Scopes) > 0 {
			fmt.Fprintf(table, "%s\t%s\n", row.Origin, row.Scopes)
		}
		for _, account := range row.Accounts {
			fmt.Fprintf(table, "%s\t%s account %s at %s\n", row.Origin, account.Chain, account.Address, account.Path)
		}
	}
	return table.Flush()
}

func allowCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use: "allow ORIGIN SCOPE...", Short: "Always allow a site these scopes: " + sites.All().String(), Args: needs(2, math.MaxInt),
		Example: "  apdubridge allow https://wallet.example ton ethereum",
		RunE: func(cmd *cobra.Command, args []string) error {
			return o.allowSite(cmd.OutOrStdout(), args[0], strings.Fields(strings.ReplaceAll(strings.Join(args[1:], " "), ",", " ")))
		},
	}
}

func (o *options) allowSite(out io.Writer, site string, names []string) error {
	origin, err := sites.ParseOrigin(site)
	if err != nil {
		return err
	}
	if !sites.IsSecure(origin) {
		return fmt.Errorf("anyone on the network path can pose as %s; allow its https address, or use serve --allow for one run", origin)
	}
	scopes, err := sites.ParseScopes(names)
	if err != nil {
		return err
	}
	if len(scopes) == 0 {
		return fmt.Errorf("no scope is named; choose from %s", sites.All())
	}
	store, err := o.store()
	if err != nil {
		return err
	}
	if err := store.Allow(origin, scopes); err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "Allowed %s: %s.\n", origin, scopes)
	return err
}

func revokeCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use: "revoke ORIGIN", Short: "Take every scope and account from a site", Args: needs(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			return o.revokeSite(cmd.Context(), cmd.OutOrStdout(), args[0])
		},
	}
}

func (o *options) revokeSite(ctx context.Context, out io.Writer, site string) error {
	origin, err := sites.ParseOrigin(site)
	if err != nil {
		return err
	}
	store, err := o.store()
	if err != nil {
		return err
	}
	stored, err := store.Revoke(origin)
	passing := o.revokePassing(ctx, origin)
	switch {
	case err != nil:
		return err
	case !stored && !passing:
		_, err = fmt.Fprintf(out, "%s had no access, so nothing changed. To see who has, run apdubridge sites.\n", origin)
	default:
		_, err = fmt.Fprintf(out, "Revoked %s.\n", origin)
	}
	return err
}

// revokePassing ends what only a running bridge knows of: "allow once" and
// --allow. What that bridge has stored is in a folder other than ours, and stays.
func (o *options) revokePassing(ctx context.Context, origin string) (found bool) {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Second)
	defer cancel()
	var rows []struct {
		Origin string
		Stored bool
	}
	listed, err := o.call(ctx, "sites.list", nil, io.Discard)
	_ = json.Unmarshal(listed, &rows) // with a broken store there is no list, and we revoke blind
	for _, row := range rows {
		found = found || (row.Origin == origin && !row.Stored)
	}
	if found || (err != nil && !errors.Is(err, errNotRunning)) {
		_, err = o.call(ctx, "sites.revoke", map[string]string{"origin": origin}, io.Discard)
	}
	return found && err == nil
}
