package simulator

import (
	"math/big"
	"strings"

	"apdubridge/apps"
	"apdubridge/framing"
)

// Status words that the apps share.
const (
	statusRejected   framing.Status = 0x6985
	statusUnknownINS framing.Status = 0x6D00
	statusUnknownCLA framing.Status = 0x6E00
)

// Settings are the switches that a user finds in the apps' menus.
type Settings struct {
	BlindSigning bool
	ExpertMode   bool
}

// storage is what outlives a run of an app.
type storage struct {
	Settings
	saved map[string][]byte // by app name
}

// app describes an installed app.
type app struct {
	name    string
	version string
	// start returns the command handler of a fresh run.
	start func(*storage) handler
}

func installed() []app { return append(ethereumApps(), flowApp(), iotaApp(), tonApp()) }

// request is a signing command that is arriving in chunks.
type request struct {
	ins  byte // zero between requests
	path apps.Path
	data []byte
}

// handler answers an app's commands. Class B0 belongs to the system and never gets here.
type handler func(framing.APDU) answer

// answer is a reply, or a question to the user that ends in one.
type answer struct {
	reply  framing.Reply
	silent bool // no reply ever comes

	title   string // if set, the screen shows it with the fields
	fields  []Field
	approve func() answer // if set, the reply waits for the user
	reject  func() answer
}

func succeed(data []byte) answer {
	return answer{reply: framing.Reply{Data: data, Status: framing.OK}}
}

func fail(status framing.Status) answer { return answer{reply: framing.Reply{Status: status}} }

// ask shows a prompt, which the user's refusal ends with the status refused.
func ask(title string, fields []Field, refused framing.Status, approve func() answer) answer {
	return answer{title: title, fields: fields, approve: approve, reject: func() answer { return fail(refused) }}
}

// coins writes an amount of the smallest unit in whole coins.
func coins(amount *big.Int, decimals int) string {
	one := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(decimals)), nil)
	text := new(big.Rat).SetFrac(amount, one).FloatString(decimals)
	if decimals == 0 {
		return text
	}
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}
