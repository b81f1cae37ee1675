package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gorilla/websocket"
	"github.com/spf13/cobra"

	"apdubridge/apps"
)

var progressHints = map[string]string{
	"queued":         "Waiting for another page to finish with the Ledger.",
	"connect-device": "Plug in the Ledger.",
	"unlock":         "Unlock the Ledger.",
	"open-app":       "Confirm opening the app on the Ledger.",
	"confirm":        "Check the request on the Ledger, and confirm it.",
}

var errNotRunning = errors.New("no bridge is running")

func callCommand(o *options) *cobra.Command {
	return &cobra.Command{
		Use: "call METHOD [JSON]", Short: "Make one call to the running bridge, and print its result", Args: needs(1, 2),
		Example: `  apdubridge call ethereum.getAddress '{"confirm": true}'`,
		RunE: func(cmd *cobra.Command, args []string) error {
			params := json.RawMessage(append(args, "{}")[1])
			if !json.Valid(params) {
				return errors.New(`the parameters are not valid JSON; give one object, quoted for the shell, like '{"confirm": true}'`)
			}
			result, err := o.call(cmd.Context(), args[0], params, cmd.ErrOrStderr())
			if e, ok := errors.AsType[*apps.Error](err); ok {
				return errors.New(asText(string(e.Kind) + ": " + e.Message))
			} else if err != nil {
				return err
			}
			var indented bytes.Buffer
			_ = json.Indent(&indented, result, "", "  ") // it has been parsed
			_, err = fmt.Fprintln(cmd.OutOrStdout(), asLines(indented.String()))
			return err
		},
	}
}

// call asks the running bridge, and writes to hints what the user must do
// meanwhile. The bridge's own errors come as *apps.Error.
func (o *options) call(ctx context.Context, method string, params any, hints io.Writer) (json.RawMessage, error) {
	ws, err := o.dial(ctx)
	if err != nil {
		return nil, err
	}
	defer ws.Close()
	defer context.AfterFunc(ctx, func() { _ = ws.Close() })()
	err = ws.WriteJSON(map[string]any{"jsonrpc": "2.0", "id": 1, "method": method, "params": params})
	for err == nil {
		var m message
		switch err = ws.ReadJSON(&m); {
		case m.Error != nil:
			return nil, &apps.Error{Kind: m.Error.Data.Kind, Message: m.Error.Message}
		case m.Result != nil:
			return m.Result, nil
		case progressHints[m.Params.State] != "":
			fmt.Fprintln(hints, progressHints[m.Params.State])
		}
	}
	if ctx.Err() != nil {
		return nil, errors.New("cancelled; if the Ledger still shows the request, reject it there")
	}
	return nil, fmt.Errorf("the connection to the bridge broke: %w; check the Ledger, then try again", err)
}

// message is anything that the bridge sends.
type message struct {
	Result json.RawMessage
	Params struct{ State string }
	Error  *struct {
		Message string
		Data    struct{ Kind apps.Kind }
	}
}

func (o *options) dial(ctx context.Context) (*websocket.Conn, error) {
	dialer := websocket.Dialer{HandshakeTimeout: 10 * time.Second}
	ws, response, err := dialer.DialContext(ctx, "ws://"+o.address()+"/v1", nil)
	switch {
	case err == nil:
		return ws, nil
	case response == nil:
		return nil, fmt.Errorf("%w on port %d (%w); start one with apdubridge serve, or name its --port", errNotRunning, o.port, err)
	case isOtherUsers(response):
		return nil, fmt.Errorf("the bridge on port %d belongs to another account; run your own, with another --port", o.port)
	}
	return nil, fmt.Errorf("the program on port %d is not apdubridge; name the bridge's --port", o.port)
}
