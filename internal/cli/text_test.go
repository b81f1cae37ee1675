package cli

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"
	"unicode"

	"github.com/gorilla/websocket"
)

// An escape sequence, C1's CSI, DEL, direction marks, a line separator, a tag character and a forged line.
const steering = "é\x1b]0;title\a\u009b2J\x7f\u202e\u2066\u200f\u061c\u2028\U000E0041\r\nforged"

// runCall runs the real command against a bridge that gives one answer.
func runCall(t *testing.T, answer map[string]any) string {
	o := strangerOnFreePort(t, func(w http.ResponseWriter, r *http.Request) {
		if ws, err := new(websocket.Upgrader).Upgrade(w, r, nil); err == nil {
			defer ws.Close()
			_, _, _ = ws.ReadMessage()
			_ = ws.WriteJSON(answer)
		}
	})
	command := exec.Command("apdubridge", "call", "device.list", "--port", fmt.Sprint(o.port))
	command.Env = append(os.Environ(), "HOME="+t.TempDir())
	output, _ := command.CombinedOutput()
	if strings.ContainsFunc(string(output), func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) || strings.Contains(string(output), "\nforged") {
		t.Errorf("the terminal gets %q", output)
	}
	return string(output)
}

func TestCallPrintsOthersTextAsText(t *testing.T) {
	var printed map[string]string
	output := runCall(t, map[string]any{"result": map[string]string{steering: steering}})
	if err := json.Unmarshal([]byte(output), &printed); err != nil || printed[steering] != steering {
		t.Errorf("the result has changed: %s (%v)", output, err)
	}
	output = runCall(t, map[string]any{"error": map[string]any{"message": steering, "data": map[string]string{"kind": steering}}})
	if strings.Count(output, `é\u001b]0;title\u0007\u009b2J`) != 2 {
		t.Errorf("the error reads %s", output)
	}
}

func TestOurOwnLinesStay(t *testing.T) {
	if got, want := asLines("Did you mean this?\n\tserve\t\xff\n"), "Did you mean this?\n\tserve\\u0009\uFFFD\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
