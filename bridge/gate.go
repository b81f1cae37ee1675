package bridge

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"apdubridge/bridge/internal/access"
	"apdubridge/bridge/sites"
)

// opaque stands for every origin that names no one site. It can be given no scope.
const opaque = "null"

// Any other name could be made to point here by whoever owns it (DNS rebinding).
var loopbackHost = regexp.MustCompile(`^(?:localhost|127\.0\.0\.1|\[::1\])(?::(\d{1,5}))?$`)

type (
	visitorKey struct{}
	portKey    struct{} // the port that a request came in on
)

// gate turns away whoever has no business here, and tells next who the others are.
func (s *Server) gate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Server", name)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		v, err := identify(r)
		if err == nil {
			err = s.checkPeer(r)
		}
		if err == nil && v.Via != "" && !s.keeper.IsPaired(v.Via) {
			err = errMayNotRelay
		}
		if err != nil {
			s.strangers.log("turned away", "reason", err)
			http.Error(w, "apdubridge: "+err.Error()+".", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), visitorKey{}, v)))
	})
}

func identify(r *http.Request) (access.Visitor, error) {
	v := access.Visitor{Host: strings.ToLower(r.Host)}
	if !loopbackHost.MatchString(v.Host) {
		return v, errors.New("the Host header is not a loopback name; use 127.0.0.1 or localhost")
	}
	switch origins := r.Header.Values("Origin"); {
	case len(origins) > 1:
		return v, errors.New("the request has several Origin headers; send one")
	case len(origins) == 0:
		v.Trusted = true
	case origins[0] == "http://"+v.Host && isOurs(r, origins[0]):
		v.Origin, v.Trusted = origins[0], true
	default:
		v.Origin = siteOf(origins[0])
	}
	port, _ := r.Context().Value(portKey{}).(string)
	v.Host = net.JoinHostPort((&url.URL{Host: v.Host}).Hostname(), port) // a consent page works on no other port
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil { // a "for" that got lost would leave the relay with our own rights
		return v, errors.New("the address has a malformed query; encode it")
	}
	if query.Has("for") {
		return relayed(r, v, query["for"])
	}
	return v, nil
}

// siteOf takes an origin only in the form that browsers send.
func siteOf(header string) string {
	if origin, err := sites.ParseOrigin(header); err == nil && strings.EqualFold(origin, header) {
		return origin
	}
	return opaque
}

var errMayNotRelay = errors.New(`only the bridge's own relay page and a paired extension may use "for"; connect without it`)

// relayed returns the site that our relay page speaks for, or else an extension, which must prove to be paired.
func relayed(r *http.Request, v access.Visitor, origins []string) (access.Visitor, error) {
	site := access.Visitor{Origin: siteOf(origins[0]), Host: v.Host}
	if !v.IsOwnPage() {
		if site.Via = v.Origin; site.Via == "" || r.URL.Path != "/v1" {
			return v, errMayNotRelay
		}
	}
	if len(origins) > 1 || site.Origin == opaque || isOurs(r, site.Origin) {
		return v, errors.New(`"for" must be one site's origin, and not the bridge's own`)
	}
	return site, nil
}

// isOurs reports whether origin is the bridge under any of its names. Host
// does not tell: a development server that proxies to us passes on its own.
func isOurs(r *http.Request, origin string) bool {
	theirs := loopbackHost.FindStringSubmatch(strings.TrimPrefix(origin, "http://"))
	return theirs != nil && cmp.Or(theirs[1], "80") == r.Context().Value(portKey{})
}
