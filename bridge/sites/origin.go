package sites

import (
	"fmt"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

var (
	extensionSchemes = []string{"chrome-extension", "moz-extension", "safari-web-extension"}
	defaultPorts     = map[string]uint64{"http": 80, "https": 443}

	// As browsers map host names: ß stays ß, and underscores and double hyphens pass.
	hostNames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false), idna.CheckHyphens(false))
	asciiHost = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*\.?$`)
)

// ParseOrigin turns an address as people paste it into the origin that a
// browser sends. A bare host name means https, or http on loopback.
func ParseOrigin(text string) (string, error) {
	address := strings.TrimSpace(text)
	bare := !strings.Contains(address, "://")
	if bare {
		address = "https://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.User != nil || len(u.Host) > 1024 || (bare && strings.EqualFold(u.Host, "null")) {
		return "", notAnOrigin(text)
	}
	host, hostOK := canonicalHost(u.Hostname())
	if bare && isLoopback(host) {
		u.Scheme = "http"
	}
	port, portOK := canonicalPort(u)
	if !hostOK || !portOK || (defaultPorts[u.Scheme] == 0 && !slices.Contains(extensionSchemes, u.Scheme)) {
		return "", notAnOrigin(text)
	}
	return u.Scheme + "://" + host + port, nil
}

func notAnOrigin(text string) error {
	return fmt.Errorf("%.80q is not a site's address; write one exact site, like https://wallet.example", text)
}

func canonicalHost(name string) (host string, ok bool) {
	if ip, err := netip.ParseAddr(name); err == nil && ip.Is6() {
		return "[" + ip.String() + "]", ip.Zone() == ""
	}
	host, ok = strings.ToLower(name), true
	// An ASCII name stands as it is, so that a stored one never depends on Unicode's tables.
	if strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII }) {
		mapped, err := hostNames.ToASCII(name)
		host, ok = mapped, err == nil && utf8.ValidString(name)
	}
	return host, ok && len(host) <= 254 && asciiHost.MatchString(host)
}

func canonicalPort(u *url.URL) (suffix string, ok bool) {
	if u.Port() == "" {
		return "", true
	}
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if port != defaultPorts[u.Scheme] {
		suffix = ":" + strconv.FormatUint(port, 10)
	}
	return suffix, err == nil && port != 0
}

func isLoopback(host string) bool {
	ip, _ := netip.ParseAddr(strings.Trim(host, "[]"))
	return ip.IsLoopback() || host == "localhost" || strings.HasSuffix(host, ".localhost")
}

func isExtension(origin string) bool {
	scheme, _, _ := strings.Cut(origin, "://")
	return slices.Contains(extensionSchemes, scheme)
}

// IsSecure reports whether nobody on the network can pose as origin: it is
// https, on loopback, or a browser extension.
func IsSecure(origin string) bool {
	u, err := url.Parse(origin)
	if err != nil {
		return false
	}
	return u.Scheme == "https" || slices.Contains(extensionSchemes, u.Scheme) || (u.Scheme == "http" && isLoopback(u.Hostname()))
}
