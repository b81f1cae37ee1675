package methods

import (
	"cmp"
	"sync"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
	"apdubridge/bridge/internal/signin"
	"apdubridge/framing"
)

type apduReply struct {
	Data   hexBytes `json:"data"`
	Status string   `json:"status"`
}

type exchangeParams struct {
	target
	APDU rawAPDU `json:"apdu"`
}

func apduExchange(c *call, p exchangeParams) (apduReply, error) {
	replies, err := c.sendRaw(p.target, []rawAPDU{p.APDU}, func(s *device.Session) {
		if !dashboard.IsRunning(framing.APDU(p.APDU)) { // or a page that polls would hold the device
			s.Linger()
		}
	})
	if err != nil {
		return apduReply{}, err
	}
	return replies[0], nil
}

type batchParams struct {
	target
	APDUs []rawAPDU `json:"apdus"`
}

func apduBatch(c *call, p batchParams) ([]apduReply, error) {
	if len(p.APDUs) == 0 {
		return nil, invalid(`The parameter "apdus" is empty. List at least one APDU.`)
	}
	return c.sendRaw(p.target, p.APDUs, func(*device.Session) { c.request.Blocking() })
}

// sendRaw sends APDUs in one turn, up to the first status that is not 9000.
func (c *call) sendRaw(t target, raw []rawAPDU, onTurn func(*device.Session)) (replies []apduReply, err error) {
	apdus := make([]framing.APDU, len(raw))
	for i, apdu := range raw {
		apdus[i] = framing.APDU(apdu)
	}
	if err := c.site().Precheck(apdus); err != nil {
		return nil, err
	}
	spec := c.turns.to(t)
	spec.Raw = true
	err = c.Devices.Do(c.ctx, spec, func(s *device.Session) error {
		signing, err := c.screen(s, apdus)
		if err != nil {
			return err
		}
		onTurn(s)
		for _, apdu := range apdus {
			reply, err := s.Exchange(c.ctx, apdu, apps.MayPrompt)
			if err != nil {
				return err
			}
			if replies = append(replies, apduReply{reply.Data, reply.Status.String()}); reply.Status != framing.OK {
				return nil
			}
		}
		c.signing.keep(signing, s.Mark())
		return nil
	})
	return replies, err
}

// screen needs the turn: only then is it known which app gets the APDUs, and what they continue.
func (c *call) screen(s *device.Session, apdus []framing.APDU) (*signin.Message, error) {
	var failure error
	signing, err := c.site().Screen(c.signing.at(s.Mark()), apdus, func() (name string) {
		name, failure = s.AppName(c.ctx)
		return name
	})
	return signing, cmp.Or(failure, err)
}

// rawSigning is the message that a connection is part-way through sending to be signed.
type rawSigning struct {
	mu      sync.Mutex
	message *signin.Message
	mark    device.Mark // it holds only while nothing else has been sent
}

// at returns the message that may be continued at this point of a device's history.
func (s *rawSigning) at(mark device.Mark) *signin.Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.mark != mark {
		return nil
	}
	return s.message
}

func (s *rawSigning) keep(message *signin.Message, mark device.Mark) {
	if message != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.message, s.mark = message, mark
	}
}
