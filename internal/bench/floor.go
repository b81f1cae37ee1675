package main

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net"
	"net/http"

	"github.com/gorilla/websocket"

	"apdubridge/bridge/device"
	"apdubridge/internal/simulator"
)

// serveFloor is the least that a bridge can do: decode the JSON, pass the APDU
// to the same simulated device over the same reports, and answer.
func serveFloor() {
	bus := simulator.NewBus(simulator.New(simulator.Approve))
	ledger := must(bus.Open(context.Background(), bus.List()[0]))
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	fmt.Printf("http://%s/\n", listener.Addr())
	upgrader := websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }}
	check(http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ws := must(upgrader.Upgrade(w, r, nil))
		for answer(ws, ledger) == nil {
		}
	})))
}

func answer(ws *websocket.Conn, ledger device.Conn) error {
	var request struct {
		ID     int
		Method string
		Params struct{ APDU string }
	}
	_, message, err := ws.ReadMessage()
	if err != nil {
		return err
	}
	check(json.Unmarshal(message, &request))
	check(ledger.Send(must(hex.DecodeString(request.Params.APDU))))
	reply := must(ledger.Receive(context.Background()))
	end := len(reply) - 2
	return ws.WriteMessage(websocket.TextMessage,
		fmt.Appendf(nil, `{"jsonrpc":"2.0","id":%d,"result":{"data":"%x","status":"%x"}}`, request.ID, reply[:end], reply[end:]))
}
