package cli

import (
	"fmt"
	"net"
	"os"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"apdubridge": func() { os.Exit(Main()) }})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"await": awaitBridge, "site": callAsSite},
		Setup: func(env *testscript.Env) error {
			free, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				return err
			}
			env.Setenv("APDUBRIDGE_PORT", fmt.Sprint(free.Addr().(*net.TCPAddr).Port))
			env.Setenv("APDUBRIDGE_NO_BROWSER", "true")
			env.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+env.WorkDir+"/no-bus")
			for _, variable := range []string{"HOME", "AppData"} {
				env.Setenv(variable, env.WorkDir)
			}
			return free.Close()
		},
	})
}

func awaitBridge(ts *testscript.TestScript, _ bool, _ []string) {
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if _, err := askVersion("127.0.0.1:"+ts.Getenv("APDUBRIDGE_PORT"), time.Second); err == nil || time.Now().After(deadline) {
			ts.Check(err)
			return
		}
	}
}

// callAsSite is "site ORIGIN METHOD", and prints the answer.
func callAsSite(ts *testscript.TestScript, _ bool, args []string) {
	ws, _, err := websocket.DefaultDialer.Dial("ws://127.0.0.1:"+ts.Getenv("APDUBRIDGE_PORT")+"/v1", map[string][]string{"Origin": {args[0]}})
	ts.Check(err)
	defer ws.Close()
	ts.Check(ws.WriteJSON(map[string]any{"jsonrpc": "2.0", "id": 1, "method": args[1]}))
	_, answer, err := ws.ReadMessage()
	ts.Check(err)
	fmt.Fprintln(ts.Stdout(), string(answer))
}
