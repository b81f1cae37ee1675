package main

import (
	"bufio"
	"bytes"
	"fmt"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/gorilla/websocket"
)

const (
	origin       = "https://bench.example"
	greedyOrigin = "https://greedy.example"
)

// server is a bridge, the floor or a device, in a process of its own.
type server struct {
	*exec.Cmd
	address string
}

func start(program string, args ...string) server {
	cmd := exec.Command(program, args...)
	out := must(cmd.StdoutPipe())
	check(cmd.Start())
	line := must(bufio.NewReader(out).ReadString('\n'))
	return server{cmd, regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(line)}
}

func (s server) stop() {
	_ = s.Process.Kill()
	_ = s.Wait()
}

// status sums a figure over the /proc files that match pattern.
func (s server) status(pattern, name string) (sum int) {
	for _, file := range must(filepath.Glob(fmt.Sprintf("/proc/%d/%s", s.Process.Pid, pattern))) {
		for _, match := range regexp.MustCompile(name+`:\s+(\d+)`).FindAllSubmatch(must(os.ReadFile(file)), -1) {
			sum += must(strconv.Atoi(string(match[1])))
		}
	}
	return sum
}

func (s server) residentMiB() float64 { return float64(s.status("status", "VmRSS")) / 1024 }
func (s server) peakMiB() float64     { return float64(s.status("status", "VmHWM")) / 1024 }
func (s server) wakeUps() int         { return s.status("task/*/status", "ctxt_switches") }

type page struct{ *websocket.Conn }

func open(address string) page { return openWith(address, http.Header{"Origin": {origin}}) }

func openWith(address string, header http.Header) page {
	ws, _, err := websocket.DefaultDialer.Dial("ws://"+address+"/v1", header)
	check(err)
	check(ws.SetReadDeadline(time.Now().Add(5 * time.Minute)))
	return page{ws}
}

func request(method, params string) []byte {
	return fmt.Appendf(nil, `{"jsonrpc":"2.0","id":1,"method":%q,"params":%s}`, method, params)
}

// await reads up to the message that holds text.
func (p page) await(text string) {
	for {
		_, message, err := p.ReadMessage()
		if check(err); bytes.Contains(message, []byte(text)) {
			return
		} else if bytes.Contains(message, []byte(`"error"`)) {
			log.Panicf("%s", message)
		}
	}
}

func (p page) call(request []byte) time.Duration {
	began := time.Now()
	check(p.WriteMessage(websocket.TextMessage, request))
	p.await(`"result"`)
	return time.Since(began)
}

func check(err error) {
	if err != nil {
		log.Panic(err) // so that the servers are stopped
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
