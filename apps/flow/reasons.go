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

func (a *App) unknownScript(t Transaction) apps.Error {
	switch {
	case !a.hasProofs():
		return apps.Error{Kind: apps.Unsupported, Message: fmt.Sprintf(
			"Flow app %s signs only its built-in scripts, and this is not one of them. Update it to 0.13.0 or later with Ledger Live.", a.Version)}
	case t.Templates != nil:
		return apps.Error{Kind: apps.NeedsSetting,
			Message: "The transaction's script is not among the templates, so the Flow app signs it only in expert mode. Turn on expert mode in the app's menu."}
	}
	return apps.Error{Kind: apps.NeedsSetting,
		Message: "The Flow app signs a script without a template only in expert mode. Turn on expert mode in the app's menu, or pass templates or a proof."}
}

func (a *App) otherVersion() apps.Error {
	return apps.Error{Kind: apps.Unsupported, Message: fmt.Sprintf(
		"The templates or the proof are for another version of the Flow app than this Ledger's, %s. Use that version's manifests, or leave them out and turn on expert mode.", a.Version)}
}
