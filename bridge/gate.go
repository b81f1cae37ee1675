package bridge

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"apdubridge/bridge/sites"
)

// opaque stands for every origin that names no one site. It can be given no scope.
const opaque = "null"

// Any other name could be made to point here by whoever owns it (DNS rebinding).
var loopbackHost = regexp.MustCompile(`^(?:localhost|127\.0\.0\.1|\[::1\])(:\d{1,5})?$`)

// visitor is who sent a request.
type visitor struct {
	origin  string // empty for a local program
	trusted bool   // a local program or one of our pages: it has every scope
	host    string // how it reached us
}

func (v visitor) isOwnPage() bool { return v.trusted && v.origin != "" }

func (v visitor) String() string {
	if v.origin == "" {
		return "a local program"
	}
	return v.origin
}

type visitorKey struct{}

// gate turns away whoever has no business here, and tells next who the others are.
func (s *Server) gate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Server", name)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		v, err := identify(r)
		if err == nil {
			err = s.account(r)
		}
		if err != nil {
			s.logStranger("turned away", "reason", err)
			http.Error(w, "apdubridge: "+err.Error()+".", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), visitorKey{}, v)))
	})
}

func identify(r *http.Request) (visitor, error) {
	v := visitor{host: strings.ToLower(r.Host)}
	if !loopbackHost.MatchString(v.host) {
		return v, errors.New("the Host header is not a loopback name; use 127.0.0.1 or localhost")
	}
	switch origins := r.Header.Values("Origin"); {
	case len(origins) > 1:
		return v, errors.New("the request has several Origin headers; send one")
	case len(origins) == 0:
		v.trusted = true
	case origins[0] == "http://"+v.host:
		v.origin, v.trusted = origins[0], true
	default:
		v.origin = siteOf(origins[0])
	}
	query, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil { // a "for" that got lost would leave the relay with our own rights
		return v, errors.New("the address has a malformed query; encode it")
	}
	if query.Has("for") {
		return v.relaying(query["for"])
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

// relaying returns the site that our relay page speaks for.
func (v visitor) relaying(origins []string) (visitor, error) {
	if !v.isOwnPage() {
		return v, errors.New(`only the bridge's own relay page may use "for"; connect without it`)
	}
	site := visitor{origin: siteOf(origins[0]), host: v.host}
	if len(origins) > 1 || site.origin == opaque || v.isOurs(site.origin) {
		return v, errors.New(`"for" must be one site's origin, and not the bridge's own`)
	}
	return site, nil
}

// isOurs reports whether origin is the bridge under any of its names.
func (v visitor) isOurs(origin string) bool {
	theirs := loopbackHost.FindStringSubmatch(strings.TrimPrefix(origin, "http://"))
	return theirs != nil && theirs[1] == loopbackHost.FindStringSubmatch(v.host)[1]
}
