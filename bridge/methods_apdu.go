package bridge

import (
	"errors"

	"apdubridge/apps"
	"apdubridge/apps/dashboard"
	"apdubridge/bridge/device"
	"apdubridge/bridge/sites"
	"apdubridge/framing"
)

func init() {
	define("apdu.exchange", sites.Raw, apduExchange)
	define("apdu.batch", sites.Raw, apduBatch)
}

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
	return c.sendRaw(p.target, p.APDUs, func(*device.Session) { c.Blocking() })
}

// sendRaw sends APDUs in one turn, up to the first status that is not 9000.
func (c *call) sendRaw(t target, apdus []rawAPDU, onTurn func(*device.Session)) (replies []apduReply, err error) {
	signing, err := c.screenRaw(nil, apdus)
	continues := errors.Is(err, errStrayChunk) // only in our turn can we know what it continues
	if err != nil && !continues {
		return nil, err
	}
	spec := t.call(c)
	spec.Raw = true
	err = c.client.Do(c.ctx, spec, func(s *device.Session) (err error) {
		if continues {
			if signing, err = c.screenRaw(c.signingAt(s.Mark()), apdus); err != nil {
				return err
			}
		}
		onTurn(s)
		for _, apdu := range apdus {
			reply, err := s.Exchange(c.ctx, framing.APDU(apdu), apps.MayPrompt)
			if err != nil {
				return err
			}
			if replies = append(replies, apduReply{reply.Data, reply.Status.String()}); reply.Status != framing.OK {
				return nil
			}
		}
		c.keepSigning(signing, s.Mark())
		return nil
	})
	return replies, err
}
