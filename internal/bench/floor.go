package main

import (
	"bufio"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"runtime"

	"github.com/gorilla/websocket"
)

// serveFloor is the least that a bridge can do: decode the JSON, write the APDU
// to the device, wait for its reply on the same goroutine, and answer.
func serveFloor(deviceAddress string) {
	runtime.GOMAXPROCS(1) // as the bridge does
	commands := must(net.Dial("tcp", deviceAddress))
	replies := bufio.NewReader(commands)
	upgrader := websocket.Upgrader{CheckOrigin: func(*http.Request) bool { return true }}
	check(http.Serve(listen(), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		ws := must(upgrader.Upgrade(w, r, nil))
		for answer(ws, commands, replies) == nil {
		}
	})))
}

func answer(ws *websocket.Conn, commands io.Writer, replies io.Reader) error {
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
	must(commands.Write(frame(must(hex.DecodeString(request.Params.APDU)), 0)))
	reply := must(readFrame(replies, statusSize))
	end := len(reply) - statusSize
	return ws.WriteMessage(websocket.TextMessage,
		fmt.Appendf(nil, `{"jsonrpc":"2.0","id":%d,"result":{"data":"%x","status":"%x"}}`, request.ID, reply[:end], reply[end:]))
}
