// Package access decides who may talk to the HTTP server. It keeps out other
// machines with a token, and other sites open in the user's browser with a
// check of the Host and of the request's origin.
package access

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
)

// minToken keeps a token beyond guessing, since attempts are not rationed.
const minToken = 16

// Rules are the operator's settings.
type Rules struct {
	Listen string   // host:port
	Token  string   // when set, it is needed on loopback too
	NoAuth bool     // allows an address beyond loopback with no token
	Hosts  []string // further names that the server answers to with no token
	// SignedOut is the path of the file that lists the sessions which have ended early. It may be empty.
	SignedOut string
}

// A Guard applies Rules to requests.
type Guard struct {
	token  string
	cookie string
	hosts  map[string]bool
	origin *http.CrossOriginProtection
	now    func() time.Time

	ended     sync.Map // the sessions that were signed out of
	endedFile string
	storing   sync.Mutex
}

// New returns a Guard, or an error if the rules would expose the graph by
// accident.
func New(r Rules) (*Guard, error) {
	host, port, err := net.SplitHostPort(r.Listen)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("http.listen is %q; give a host and a port, such as 127.0.0.1:7480", r.Listen)
	case r.Token != "" && r.NoAuth:
		return nil, errors.New("both a token and http.no_auth are set; remove one")
	case r.Token != "" && len(r.Token) < minToken:
		return nil, fmt.Errorf("http.token has fewer than %d characters; make one with: openssl rand -hex 24", minToken)
	case r.Token == "" && !r.NoAuth && !isLoopback(host):
		return nil, fmt.Errorf("other machines can reach %s, and the dashboard shows the graph's data; "+
			"set http.token or http.token_file, or set http.no_auth to serve it to anyone", r.Listen)
	}

	g := &Guard{
		token: r.Token,
		// Browsers share cookies between ports, so two daemons on one host need two names.
		cookie:    "ccd_session_" + port,
		hosts:     map[string]bool{"localhost": true, hostName(host): true},
		origin:    http.NewCrossOriginProtection(),
		now:       time.Now,
		endedFile: r.SignedOut,
	}
	ended, _ := os.ReadFile(r.SignedOut) // There is none until someone signs out.
	for session := range strings.FieldsSeq(string(ended)) {
		g.ended.Store(session, true)
	}
	if own, err := os.Hostname(); err == nil {
		g.hosts[hostName(own)] = true
	}
	for _, h := range r.Hosts {
		g.hosts[hostName(h)] = true
	}
	return g, nil
}

// A Refusal says why a request is turned away.
type Refusal struct {
	Status  int
	Code    string
	Message string
}

// CheckOrigin refuses a request that another site has caused.
func (g *Guard) CheckOrigin(r *http.Request) *Refusal {
	// A site that points its own name at this machine (DNS rebinding) passes for
	// the same origin, but cannot hide that name. It has neither token nor cookie,
	// so with a token any name will do.
	if host := hostName(r.Host); g.token == "" && !g.hosts[host] && !isAddress(host) {
		return &Refusal{http.StatusForbidden, "unknown_host",
			fmt.Sprintf("This server does not answer to the name %q. Use its address, or add the name to http.hosts.", host)}
	}
	// Following a link here is fine. Loading us as an image or a script would let
	// a site learn which keys exist from the status or the timing.
	site := r.Header.Get("Sec-Fetch-Site")
	embedded := (site == "cross-site" || site == "same-site") && r.Header.Get("Sec-Fetch-Dest") != "document"
	if embedded || g.origin.Check(r) != nil {
		return &Refusal{http.StatusForbidden, "cross_origin", "Requests made by another site are refused."}
	}
	return nil
}

// SetHeaders tells the browser to run, load and frame nothing but our own files.
func SetHeaders(h http.Header) {
	h.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "+
		"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("X-Content-Type-Options", "nosniff")
	// With no-referrer our own forms would be sent with Origin: null, and refused.
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
}

// hostName drops the port, brackets, case and trailing dot of a Host header.
func hostName(host string) string {
	if h, _, err := net.SplitHostPort(host); err == nil {
		host = h
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(host, "[]"), "."))
}

func isAddress(host string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return hostName(host) == "localhost" || err == nil && addr.IsLoopback()
}
