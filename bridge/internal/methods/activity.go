package methods

import (
	"slices"
	"sync"
	"time"
)

// Strangers have a share of their own, so that they cannot flush what allowed sites did.
const (
	maxEvents         = 100
	maxStrangerEvents = 20
)

// Event is how one request ended. It holds none of the request's content.
type Event struct {
	Time     int64  `json:"time"`
	Site     string `json:"site"`
	Method   string `json:"method"`
	Outcome  string `json:"outcome"`
	Stranger bool   `json:"-"`
}

// Activity is what happened lately, for the home page. It is kept in memory only.
type Activity struct {
	mu     sync.Mutex
	events []Event // oldest first
}

// Add records an event that has just happened.
func (a *Activity) Add(event Event) {
	a.mu.Lock()
	defer a.mu.Unlock()
	event.Time = time.Now().Unix()
	a.events = append(a.events, event)
	room := maxEvents
	if event.Stranger {
		room = maxStrangerEvents
	}
	for i, other := range slices.Backward(a.events) {
		if other.Stranger != event.Stranger {
			continue
		}
		if room--; room < 0 {
			a.events = slices.Delete(a.events, i, i+1)
			return
		}
	}
}

func activityList(c *call, _ nothing) ([]Event, error) {
	a := &c.Bridge.Activity
	a.mu.Lock()
	defer a.mu.Unlock()
	events := append([]Event{}, a.events...)
	slices.Reverse(events)
	return events, nil
}
