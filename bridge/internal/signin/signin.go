// Package signin decides whether a site may have a text, or some APDUs, signed:
// a sign-in must name the site that asks. It does no I/O, and has no lock.
package signin

import (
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

var errUnclearSignIn = apps.Errorf(apps.NotPermitted,
	"This looks like a sign-in, but does not clearly name the site that it is for. Follow the sign-in's standard format, with this site's domain.")

// Domain returns the domain to put in a TON proof: the asking site's host
// and port, or the given one if the site may name that.
func (s Site) Domain(given string) (string, error) {
	_, own, _ := strings.Cut(s.Origin, "://")
	if given == "" {
		given = own
	}
	switch host := hostOf(own); {
	case given == "":
		return "", apps.Errorf(apps.InvalidRequest, `The parameter "domain" is missing, and a local program has no domain of its own. Add it.`)
	case s.AnyDomain:
	case given != own:
		return "", s.foreign(given)
	case host != "localhost" && !strings.Contains(strings.TrimSuffix(host, "."), "."):
		return "", apps.Errorf(apps.NotPermitted,
			"TON keeps domains without a dot, such as %q, for wallets' own use. Serve the site from a name with a dot or from localhost, or get the scope %q.",
			own, sites.AnyDomain)
	}
	return given, nil
}

// Check refuses a message to sign that could sign the user in to another site.
func (s Site) Check(message []byte) error { return s.check(text{}.with(message)) }

func (s Site) check(message text) error {
	if message.mentions == 0 || s.AnyDomain {
		return nil
	}
	header := signInHeader.FindSubmatch(message.start)
	if header == nil || message.mentions > 1 {
		return errUnclearSignIn
	}
	ownScheme, _, _ := strings.Cut(s.Origin, "://")
	switch scheme, domain := string(header[1]), string(header[2]); {
	case !s.isNamedBy(strings.ToLower(domain)):
		return s.foreign(domain)
	case scheme != "" && !strings.EqualFold(scheme, ownScheme):
		return s.foreign(scheme + "://" + domain)
	case scheme == "" && !sites.IsSecure(s.Origin):
		return apps.Errorf(apps.NotPermitted,
			"A sign-in without a scheme is for https://%s, and %s is another site. Use https, or start the message with http://.", domain, s.Origin)
	}
	return nil
}

// isNamedBy also takes a default port that is spelled out, and on loopback a port that is left out.
func (s Site) isNamedBy(domain string) bool {
	scheme, own, _ := strings.Cut(s.Origin, "://")
	host := hostOf(own)
	if own == host {
		return domain == host || (scheme == "https" && domain == host+":443") || (scheme == "http" && domain == host+":80")
	}
	isLoopback := sites.IsSecure("http://" + host)
	return domain == own || (isLoopback && domain == host)
}

// hostOf cuts off the port, if there is one.
func hostOf(domain string) string {
	if colon := strings.LastIndexByte(domain, ':'); colon > strings.LastIndexByte(domain, ']') {
		return domain[:colon]
	}
	return domain
}

func (s Site) foreign(domain string) error {
	return apps.Errorf(apps.NotPermitted, "%s asked to sign you in to another site, %.130q. It must name its own domain, or have the scope %q.",
		s.Origin, domain, sites.AnyDomain)
}
