package rpc

import (
	"io"
	"sync"

	"apdubridge/apps"
)

// What a request is reckoned to cost in memory, from being read until it is answered.
const (
	costOfRequest = 10 << 10 // mostly its goroutine
	costOfByte    = 4        // the message, and the copies that decoding makes
	costOfValue   = 256      // a parsed JSON value, or the reply to one APDU of a batch

	// Methods limit what they build from a message, and the largest must fit in an empty budget.
	maxCost = 16 << 20
	// A request of up to this cost is small. Large ones leave room for small ones.
	smallCost    = 32 << 10
	roomForSmall = 1 << 20
)

// Each connection may have this much outside the budget, so that no crowd can stop it from working.
const (
	freeSmallRequests = 2
	freeBytesRead     = 4<<10 + 1
)

var errBudget = apps.Errorf(apps.TooLarge, "Too much is waiting in the bridge to take this request. Wait for answers to earlier ones, and send it again.")

// Budget is the memory that the requests of many connections may take together.
// No owner gets more than it leaves free, so there is always some for the next.
type Budget struct {
	mu   sync.Mutex
	free int
	used map[string]int // by owner
}

// NewBudget returns a budget of size bytes.
func NewBudget(size int) *Budget { return &Budget{free: size, used: map[string]int{}} }

// claim is one request's part of a budget.
type claim struct {
	budget *Budget
	owner  string
	size   int
}

// raise makes the claim as large as cost, if there is room.
func (c *claim) raise(cost int) bool {
	more, margin := cost-c.size, 0
	if cost > smallCost {
		margin = roomForSmall
	}
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.used[c.owner]+more+margin > b.free-more {
		return false
	}
	b.used[c.owner] += more
	b.free -= more
	c.size = cost
	return true
}

// lower gives back what the claim has beyond cost.
func (c *claim) lower(cost int) {
	less := c.size - cost
	if less <= 0 {
		return
	}
	c.size = cost
	b := c.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	b.free += less
	if b.used[c.owner] -= less; b.used[c.owner] == 0 {
		delete(b.used, c.owner)
	}
}

func costOf(size, values int) int {
	return min(maxCost, costOfRequest+size*costOfByte+values*costOfValue)
}

// charge adds to the request's cost, and pays for it if the budget has room.
func (r *Request) charge(cost int) {
	if r.cost = min(maxCost, r.cost+cost); r.claim.raise(r.cost) {
		return
	}
	if !r.unpaid {
		r.unpaid, r.overBudget = true, r.conn.unpaid.Add(1) > freeSmallRequests
	}
	r.overBudget = r.overBudget || r.cost > smallCost
}

func (r *Request) refund() {
	r.claim.lower(0)
	if r.unpaid {
		r.conn.unpaid.Add(-1)
	}
}

// Reserve is for a method that builds much more from a message than its size suggests.
func (r *Request) Reserve(memory int) error {
	if r.charge(memory); r.overBudget {
		return errBudget
	}
	return nil
}

// meter reads a message and pays for it as it comes, since its sender may never finish it.
type meter struct {
	from  io.Reader
	claim *claim
	size  int
}

func (m *meter) Read(p []byte) (int, error) {
	n, err := m.from.Read(p)
	if m.size += n; m.size > freeBytesRead && !m.claim.raise(costOf(m.size, 0)) {
		return n, errBudget
	}
	return n, err
}
