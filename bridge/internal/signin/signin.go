// Package signin decides whether a site may have a text, or some APDUs, signed:
// a sign-in must name the site that asks. It does no I/O, and has no lock.
package signin

import (
	"bytes"
	"regexp"
	"strings"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// Site is who asks for a signature.
type Site struct {
	Origin    string // empty for a local program
	AnyDomain bool   // it may sign the user in to other sites
}

// The start of an EIP-4361 message, and of its relatives for other chains.
var signInHeader = regexp.MustCompile(`^(?:([A-Za-z][A-Za-z0-9+.-]*)://)?([!-~]+) wants you to sign in with your [A-Za-z]+ account:`)

// signInPhrase is looked for among a message's letters alone, since a site's
// own parser may be lax about case, spacing and what comes before.
const signInPhrase = "wantsyoutosigninwithyour"

var errUnclearSignIn = apps.Errorf(apps.NotPermitted,
	"This looks like a sign-in, but does not clearly name the site that it is for. Follow the sign-in's standard format, with this site's domain.")

// Domain returns the domain to put in a sign-in: the asking site's host
// and port, or the given one if the site may name that.
func (s Site) Domain(given string) (string, error) {
	_, own, _ := strings.Cut(s.Origin, "://")
	switch {
	case given == "" && own == "":
		return "", apps.Errorf(apps.InvalidRequest, `The parameter "domain" is missing, and a local program has no domain of its own. Add it.`)
	case given == "":
		return own, nil
	case given != own && !s.AnyDomain:
		return "", s.foreign(given)
	}
	return given, nil
}

// Check refuses a message to sign that could sign the user in to another site.
func (s Site) Check(message []byte) error {
	mentions := bytes.Count(lowerLetters(message), []byte(signInPhrase))
	if mentions == 0 || s.AnyDomain {
		return nil
	}
	header := signInHeader.FindSubmatch(message)
	if header == nil || mentions > 1 {
		return errUnclearSignIn
	}
	ownScheme, own, _ := strings.Cut(s.Origin, "://")
	scheme, domain := string(header[1]), string(header[2])
	if !strings.EqualFold(domain, own) {
		return s.foreign(domain)
	}
	if scheme != "" && !strings.EqualFold(scheme, ownScheme) {
		return s.foreign(scheme + "://" + domain)
	}
	return nil
}

func lowerLetters(text []byte) []byte {
	letters := make([]byte, 0, len(text))
	for _, b := range text {
		if lower := b | 0x20; lower >= 'a' && lower <= 'z' {
			letters = append(letters, lower)
		}
	}
	return letters
}

func (s Site) foreign(domain string) error {
	return apps.Errorf(apps.NotPermitted, "%s asked to sign you in to another site, %.130q. It must name its own domain, or have the scope %q.",
		s.Origin, domain, sites.AnyDomain)
}
