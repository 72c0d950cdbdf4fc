package access

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/natefinch/atomic"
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
	return g.sessionOf(r) != ""
}

// sessionOf returns the request's, or "" if it has none that holds.
func (g *Guard) sessionOf(r *http.Request) string {
	c, err := r.Cookie(g.cookie)
	if err != nil {
		return ""
	}
	session := c.Value[:max(strings.LastIndexByte(c.Value, '.'), 0)]
	if _, ended := g.ended.Load(session); ended || !g.inTime(session) ||
		!hmac.Equal([]byte(c.Value), []byte(g.signed(session))) {
		return ""
	}
	return session
}

// inTime takes a session, which is the time that it ends at and a random text.
func (g *Guard) inTime(session string) bool {
	stamp, _, _ := strings.Cut(session, ".")
	until, err := strconv.ParseInt(stamp, 10, 64)
	return err == nil && g.now().Unix() < until
}

// SignIn gives the browser a session cookie if token is right.
func (g *Guard) SignIn(w http.ResponseWriter, r *http.Request, token string) bool {
	if !g.matches(token) {
		return false
	}
	session := fmt.Sprint(g.now().Add(sessionLife).Unix(), ".", rand.Text())
	g.setCookie(w, r, g.signed(session), int(sessionLife.Seconds()))
	return true
}

// SignOut ends a session, for every copy of its cookie. The error says that this could not be stored.
func (g *Guard) SignOut(w http.ResponseWriter, r *http.Request) error {
	g.setCookie(w, r, "", -1)
	session := g.sessionOf(r)
	if session == "" {
		return nil
	}
	g.ended.Store(session, true)
	if g.endedFile == "" {
		return nil
	}
	g.storing.Lock()
	defer g.storing.Unlock()
	var lines strings.Builder
	for session := range g.ended.Range {
		if g.inTime(session.(string)) {
			fmt.Fprintln(&lines, session)
		}
	}
	return atomic.WriteFile(g.endedFile, strings.NewReader(lines.String()))
}

// matches compares digests, so that its time gives away neither text nor length.
func (g *Guard) matches(token string) bool {
	got, want := sha256.Sum256([]byte(strings.TrimSpace(token))), sha256.Sum256([]byte(g.token))
	return hmac.Equal(got[:], want[:])
}

// signed signs a session with the token. So it outlives a restart, and a new token ends them all.
func (g *Guard) signed(session string) string {
	mac := hmac.New(sha256.New, []byte(g.token))
	mac.Write([]byte("ccd-sync session " + session))
	return session + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func (g *Guard) setCookie(w http.ResponseWriter, r *http.Request, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: g.cookie, Value: value, Path: "/", MaxAge: maxAge,
		HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.Header.Get("X-Forwarded-Proto") == "https",
	})
}
