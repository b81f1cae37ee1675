// Command bench measures a release binary on Linux, beside a floor, on loopback.
// docs/performance.md explains the figures.
package main

import (
	"context"
	"fmt"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"apdubridge/bridge"
	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
	"apdubridge/internal/simulator"
)

const getConfig = `"e006000000"` // Ethereum's cheapest command

var exchange = request("apdu.exchange", `{"apdu":`+getConfig+`}`)

func main() {
	switch {
	case len(os.Args) < 2:
		log.Fatal("usage: bench BINARY [idle] [round-trip] [scaling] [floods] [plugging]")
	case os.Args[1] == "--device":
		serveDevice()
	case os.Args[1] == "--floor":
		serveFloor(os.Args[2])
	}
	state := must(os.MkdirTemp("", "bench"))
	defer os.RemoveAll(state)
	binary := filepath.Join(state, "apdubridge")
	check(exec.Command("install", os.Args[1], binary).Run())
	for _, site := range []string{origin, greedyOrigin} {
		check(sites.Open(state).Allow(site, sites.Scopes{"ethereum", sites.Raw}))
	}
	serve := func(args ...string) server {
		return start(binary, append([]string{"serve", "--port", "0", "--no-browser", "--state-dir", state}, args...)...)
	}

	report("Stripped binary, MB", float64(must(os.Stat(binary)).Size())/1e6, 13)
	for _, part := range []struct {
		name    string
		measure func(launcher)
	}{{"idle", idle}, {"round-trip", roundTrip}, {"scaling", scaling}, {"floods", floods}, {"plugging", plugging}} {
		if chosen := os.Args[2:]; len(chosen) == 0 || slices.Contains(chosen, part.name) {
			part.measure(serve)
		}
	}
}

func report(what string, figure, target float64) {
	verdict := "met"
	if figure > target {
		verdict = "MISSED"
	}
	fmt.Printf("%-68s %7.2f   target %5g   %s\n", what, figure, target, verdict)
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

// compare runs two jobs by turns, so that both meet the same noise, and reports the ratio of their medians.
func compare(what string, rounds int, target float64, job, base func() time.Duration) {
	var jobs, bases []time.Duration
	for range rounds {
		jobs, bases = append(jobs, job()), append(bases, base())
	}
	a, b := median(jobs), median(bases)
	report(fmt.Sprintf("%s (%v / %v)", what, a.Round(100*time.Nanosecond), b.Round(100*time.Nanosecond)), float64(a)/float64(b), target)
}

// launcher starts the bridge, with more arguments.
type launcher func(args ...string) server

func idle(serve launcher) {
	s := serve()
	defer s.stop()
	time.Sleep(time.Second)
	report("Resident when idle on USB, MiB", s.residentMiB(), 14)
	p := open(s.address)
	p.call(request("device.list", "{}"))
	p.Close()
	time.Sleep(2 * time.Second)
	before := s.wakeUps()
	time.Sleep(20 * time.Second)
	report("Wake-ups in 20 s after the last page has left", float64(s.wakeUps()-before), 0)
}

func roundTrip(serve launcher) {
	self := must(os.Executable())
	ourDevice, theirDevice := start(self, "--device"), start(self, "--device")
	defer ourDevice.stop()
	defer theirDevice.stop()
	s, floor := serve("--speculos", ourDevice.address), start(self, "--floor", theirDevice.address)
	defer s.stop()
	defer floor.stop()
	ours, theirs := open(s.address), open(floor.address)
	defer ours.Close()
	calls := func(p page, n int) func() time.Duration {
		return func() time.Duration {
			times := make([]time.Duration, n)
			for i := range times {
				times[i] = p.call(exchange)
			}
			return median(times)
		}
	}
	compare("Raw round trip against the floor", 200, 1.25, calls(ours, 500), calls(theirs, 500))
	for _, total := range []string{"100,000", "200,000", "300,000"} {
		report("Resident after "+total+" calls, MiB", s.residentMiB(), 24)
		calls(ours, 100_000)()
	}
}

func batch(apdus int) []byte {
	return request("apdu.batch", `{"apdus":[`+strings.Repeat(getConfig+",", apdus-1)+getConfig+`]}`)
}

func scaling(serve launcher) {
	s := serve("--simulate", "approve")
	defer s.stop()
	tabs := func(n int) func() time.Duration {
		return func() time.Duration {
			var running sync.WaitGroup
			began := time.Now()
			for range n {
				running.Go(func() {
					p, one := open(s.address), batch(1)
					defer p.Close()
					for range 20 {
						p.call(one)
					}
				})
			}
			running.Wait()
			return time.Since(began)
		}
	}
	compare("50 tabs against 5", 31, 10, tabs(50), tabs(5))

	p := open(s.address)
	defer p.Close()
	calling := func(request []byte) func() time.Duration { return func() time.Duration { return p.call(request) } }
	signing := func(size int) []byte {
		return request("ethereum.signMessage", `{"text":"`+strings.Repeat("x", size)+`"}`)
	}
	compare("1,000 APDUs in a batch against 100", 201, 10, calling(batch(1000)), calling(batch(100)))
	compare("30,000 bytes to sign against 3,000", 101, 10, calling(signing(30_000)), calling(signing(3000)))
}

// plugging runs a bridge in this process, since nothing outside one can plug in its simulator.
func plugging(launcher) {
	bus, ledger, listener := simulator.NewBus(), simulator.New(simulator.Approve), must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go func() {
		check(bridge.New(bridge.Config{Links: []device.Link{bus}, Allow: sites.Grants{origin: sites.All()}}).Serve(ctx, listener))
	}()
	p := open(listener.Addr().String())
	defer p.Close()
	p.call(request("device.list", "{}"))
	var slowest time.Duration
	for range 100 {
		began := time.Now()
		bus.Plug(ledger, "1", "Simulator")
		p.await("device.attached")
		slowest = max(slowest, time.Since(began))
		bus.Unplug(ledger)
		p.await("device.detached")
	}
	report("Simulated plug to device.attached, slowest of 100, ms", slowest.Seconds()*1000, 500)
}
