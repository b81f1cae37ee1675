package bridge

import (
	"bytes"
	"regexp"
	"strings"

	"apdubridge/apps"
	"apdubridge/bridge/sites"
)

// The start of an EIP-4361 message, and of its relatives for other chains.
var signInHeader = regexp.MustCompile(`^(?:([A-Za-z][A-Za-z0-9+.-]*)://)?([!-~]+) wants you to sign in with your [A-Za-z]+ account:`)

// signInPhrase is looked for among a message's letters alone, since a site's
// own parser may be lax about case, spacing and what comes before.
const signInPhrase = "wantsyoutosigninwithyour"

var errUnclearSignIn = apps.Errorf(apps.NotPermitted,
	"This looks like a sign-in, but does not clearly name the site that it is for. Follow the sign-in's standard format, with this site's domain.")

// signInDomain returns the domain to put in a sign-in: the asking site's host
// and port, or the given one if the site may name that.
func (c *call) signInDomain(given string) (string, error) {
	_, own, _ := strings.Cut(c.origin, "://")
	switch {
	case given == "" && own == "":
		return "", invalid(`The parameter "domain" is missing, and a local program has no domain of its own. Add it.`)
	case given == "":
		return own, nil
	case given != own && !c.mayNameAnyDomain():
		return "", c.foreignSignIn(given)
	}
	return given, nil
}

// checkSignIn refuses a message to sign that could sign the user in to another site.
func (c *call) checkSignIn(message []byte) error {
	mentions := bytes.Count(lowerLetters(message), []byte(signInPhrase))
	if mentions == 0 || c.mayNameAnyDomain() {
		return nil
	}
	header := signInHeader.FindSubmatch(message)
	if header == nil || mentions > 1 {
		return errUnclearSignIn
	}
	ownScheme, own, _ := strings.Cut(c.origin, "://")
	scheme, domain := string(header[1]), string(header[2])
	if !strings.EqualFold(domain, own) {
		return c.foreignSignIn(domain)
	}
	if scheme != "" && !strings.EqualFold(scheme, ownScheme) {
		return c.foreignSignIn(scheme + "://" + domain)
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

func (c *call) mayNameAnyDomain() bool { return c.currentScopes().Has(sites.AnyDomain) }

func (c *call) foreignSignIn(domain string) error {
	return apps.Errorf(apps.NotPermitted, "%s asked to sign you in to another site, %.130q. It must name its own domain, or have the scope %q.",
		c.origin, domain, sites.AnyDomain)
}
