package bridge

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"path"

	"github.com/gorilla/websocket"
	"github.com/rs/cors"

	"apdubridge/bridge/internal/methods"
	"apdubridge/web"
)

const (
	name            = "apdubridge"
	protocolVersion = 1
)

// The system's table is slow to load, and on Windows often calls JavaScript plain text.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".svg":  "image/svg+xml",
}

func (s *Server) routes() http.Handler {
	public := cors.New(cors.Options{AllowedMethods: []string{http.MethodGet, http.MethodHead}, AllowPrivateNetwork: true})
	mux := http.NewServeMux()
	for _, method := range []string{"GET ", "OPTIONS "} {
		mux.Handle(method+"/v1/info", public.Handler(http.HandlerFunc(s.serveInfo)))
		mux.Handle(method+"/client/", public.Handler(http.HandlerFunc(serveAsset)))
	}
	mux.HandleFunc("GET /v1", func(w http.ResponseWriter, r *http.Request) { s.connect(w, r, nil) })
	mux.HandleFunc("GET /{$}", s.serveHome)
	for _, page := range []string{"consent", "relay", "developers"} {
		mux.HandleFunc("GET /"+page, func(w http.ResponseWriter, r *http.Request) { serveFile(w, r, "pages/"+page+".html") })
	}
	mux.HandleFunc("GET /pages/", serveAsset)
	return mux
}

func (s *Server) serveInfo(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	_ = json.NewEncoder(w).Encode(s.shared.Identity)
}

func (s *Server) serveHome(w http.ResponseWriter, r *http.Request) {
	if websocket.IsWebSocketUpgrade(r) {
		s.connect(w, r, methods.LedgerLive{})
		return
	}
	serveFile(w, r, "pages/home.html")
}

func serveAsset(w http.ResponseWriter, r *http.Request) { serveFile(w, r, r.URL.Path[1:]) }

func serveFile(w http.ResponseWriter, r *http.Request, file string) {
	content, err := fs.ReadFile(web.Files, file)
	contentType, known := contentTypes[path.Ext(file)]
	if err != nil || !known {
		http.NotFound(w, r)
		return
	}
	header := w.Header()
	header.Set("Content-Type", contentType)
	header.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "+
		connectSource(r.Host)+"; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
	header.Set("X-Frame-Options", "DENY")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store")
	_, _ = w.Write(content)
}

// connectSource names the socket, since older Safari does not count it as 'self'.
func connectSource(host string) string {
	if host[0] == '[' { // a policy cannot name an IPv6 address
		return "connect-src 'self'"
	}
	return "connect-src ws://" + host
}
