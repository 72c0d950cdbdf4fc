package access

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"strconv"
	"strings"
	"time"
)

const sessionLife = 7 * 24 * time.Hour

// NeedsToken reports whether visitors must sign in.
func (g *Guard) NeedsToken() bool { return g.token != "" }

// Admits reports whether r may see the graph's data. The token is never taken
// from the URL, which browsers and proxies record.
func (g *Guard) Admits(r *http.Request) bool {
	if g.token == "" {
		return true
	}
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return g.matches(token)
	}
	c, err := r.Cookie(g.cookie)
	if err != nil {
		return false
	}
	stamp, _, _ := strings.Cut(c.Value, ".")
	until, err := strconv.ParseInt(stamp, 10, 64)
	return err == nil && g.now().Unix() < until && hmac.Equal([]byte(c.Value), []byte(g.session(until)))
}

// SignIn gives the browser a session cookie if token is right.
func (g *Guard) SignIn(w http.ResponseWriter, r *http.Request, token string) bool {
	if !g.matches(token) {
		return false
	}
	g.setCookie(w, r, g.session(g.now().Add(sessionLife).Unix()), int(sessionLife.Seconds()))
	return true
}

// SignOut makes the browser forget its session.
func (g *Guard) SignOut(w http.ResponseWriter, r *http.Request) { g.setCookie(w, r, "", -1) }

// matches compares digests, so that its time gives away neither text nor length.
func (g *Guard) matches(token string) bool {
	got, want := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(g.token))
	return hmac.Equal(got[:], want[:])
}

// session signs an expiry time with the token. The server keeps no state, so a
// session outlives a restart, and a new token ends them all.
func (g *Guard) session(until int64) string {
	stamp := strconv.FormatInt(until, 10)
	mac := hmac.New(sha256.New, []byte(g.token))
	mac.Write([]byte("ccd-sync session " + stamp))
	return stamp + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (g *Guard) setCookie(w http.ResponseWriter, r *http.Request, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: g.cookie, Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.Header.Get("X-Forwarded-Proto") == "https",
	})
}
