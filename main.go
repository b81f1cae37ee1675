// Command apdubridge lets web pages use a Ledger hardware wallet.
package main

import (
	"os"

	"apdubridge/internal/cli"
)

func main() { os.Exit(cli.Main()) }
