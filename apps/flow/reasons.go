package flow

import (
	"fmt"

	"apdubridge/apps"
	"apdubridge/framing"
)

// reasons gives meaning to the texts that come with statusBadData, which is
// the one status for a missing setting, a foreign proof and bad input alike.
type reasons map[string]apps.Error

func (r reasons) explain(reply framing.Reply) error {
	if reply.Status != statusBadData || len(reply.Data) == 0 {
		return statuses.Explain(reply.Status)
	}
	e, known := r[string(reply.Data)]
	if !known {
		e = apps.Error{Kind: apps.InvalidRequest, Message: fmt.Sprintf(
			"The Flow app refused the request, saying %+.60q. Check the number, types and values of the arguments.", reply.Data)}
	}
	e.Status = reply.Status
	return &e
}

var longMessage = apps.Error{Kind: apps.NeedsSetting,
	Message: "The Flow app signs a text of more than 170 characters only in expert mode. Turn on expert mode in the app's menu, or shorten the text."}

var tooManyTokens = apps.Error{Kind: apps.TooLarge,
	Message: "An argument has more JSON tokens than this Ledger takes: a Nano S has room for 128, other models for 256. Split the argument, or pass its content as one String."}

// unknownScript explains the refusal of a script that came without a proof.
func (a *App) unknownScript(templates *Templates, script string) apps.Error {
	const expertMode = "so the Flow app signs it only in expert mode. Turn on expert mode in the app's menu."
	if !a.hasProofs() {
		return apps.Error{Kind: apps.Unsupported, Message: fmt.Sprintf(
			"Flow app %s signs only its built-in scripts, and this is not one of them. Update it to 0.13.0 or later with Ledger Live.", a.Version)}
	}
	message := "The script came without a template, " + expertMode + " Templates help only a script that is one of them to the byte."
	if templates != nil {
		if near := templates.find(script, template.resembles); near != nil && !near.has(script) {
			return apps.Error{Kind: apps.NeedsSetting, Message: fmt.Sprintf(
				"The script differs from the template %.20s (%.60q) only in whitespace. Send the template's source to the byte, or turn on expert mode in the Flow app's menu.", near.id, near.name)}
		}
		message = "The transaction's script is not among the templates, " + expertMode
	}
	if a.format() == formatB {
		message += " The usual FLOW transfer script is no template: to send FLOW without expert mode, use the script of FT.02 or FT.03, with the templates."
	}
	return apps.Error{Kind: apps.NeedsSetting, Message: message}
}

func (a *App) otherVersion() apps.Error {
	return apps.Error{Kind: apps.Unsupported, Message: fmt.Sprintf(
		"The templates or the proof are for another version of the Flow app than this Ledger's, %s. Use that version's manifests, or leave them out and turn on expert mode.", a.Version)}
}
