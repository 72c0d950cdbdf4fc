package access

import (
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const token = "0123456789abcdef-secret"

func guard(t *testing.T, r Rules) *Guard {
	t.Helper()
	g, err := New(r)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestOnlyLoopbackIsOpenByDefault(t *testing.T) {
	for _, c := range []struct {
		rules Rules
		want  string // in the error
	}{
		{Rules{Listen: "127.0.0.1:7480"}, ""},
		{Rules{Listen: "[::1]:0"}, ""},
		{Rules{Listen: "LocalHost:80"}, ""},
		{Rules{Listen: ":7480"}, "http.no_auth"},
		{Rules{Listen: "0.0.0.0:7480"}, "http.token"},
		{Rules{Listen: "[::]:7480"}, "http.token"},
		{Rules{Listen: "192.0.2.1:7480"}, "http.token"},
		{Rules{Listen: "localhost.example:7480"}, "http.token"},
		{Rules{Listen: ":7480", Token: token}, ""},
		{Rules{Listen: ":7480", NoAuth: true}, ""},
		{Rules{Listen: ":7480", Token: token, NoAuth: true}, "remove one"},
		{Rules{Listen: ":7480", Token: "tiny-secret"}, "fewer than 16"},
		{Rules{Listen: "7480"}, "a host and a port"},
		{Rules{Listen: "127.0.0.1:99999"}, "a host and a port"},
	} {
		_, err := New(c.rules)
		if (err == nil) != (c.want == "") ||
			err != nil && (!strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "secret")) {
			t.Errorf("%+v: got %v, want an error with %q and no token", c.rules, err, c.want)
		}
	}
}

func TestOtherSitesAreRefused(t *testing.T) {
	open := guard(t, Rules{Listen: "127.0.0.1:7480", Hosts: []string{"Graphs.Example"}})
	locked := guard(t, Rules{Listen: ":7480", Token: token})
	for _, c := range []struct {
		guard                    *Guard
		method, host             string
		site, dest, origin, want string
	}{
		{open, "GET", "127.0.0.1:7480", "", "", "", ""},
		{open, "GET", "[::1]:7480", "", "", "", ""},
		{open, "GET", "localhost.:9000", "", "", "", ""},
		{open, "GET", "graphs.example", "", "", "", ""},
		{open, "GET", "rebound.example:7480", "same-origin", "empty", "", "unknown_host"},
		{open, "GET", "127.0.0.1.example:7480", "", "", "", "unknown_host"},
		{locked, "GET", "any.example", "", "", "", ""},

		{open, "GET", "localhost", "cross-site", "document", "", ""},
		{open, "GET", "localhost", "cross-site", "script", "", "cross_origin"},
		{open, "GET", "localhost", "same-site", "iframe", "", "cross_origin"},
		{open, "POST", "localhost", "", "", "", ""},
		{open, "POST", "localhost", "same-origin", "document", "http://localhost", ""},
		{open, "POST", "localhost", "cross-site", "document", "http://other.example", "cross_origin"},
		{open, "POST", "localhost:7480", "same-site", "document", "http://localhost:3000", "cross_origin"},
		{locked, "POST", "any.example", "", "", "http://other.example", "cross_origin"},
		{locked, "POST", "any.example", "", "", "null", "cross_origin"},
	} {
		r := httptest.NewRequest(c.method, "/", nil)
		r.Host = c.host
		r.Header = http.Header{"Sec-Fetch-Site": {c.site}, "Sec-Fetch-Dest": {c.dest}, "Origin": {c.origin}}
		got := ""
		if refusal := c.guard.CheckOrigin(r); refusal != nil {
			got = refusal.Code
		}
		if got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestTokenCountsOnlyAsBearer(t *testing.T) {
	g := guard(t, Rules{Listen: ":7480", Token: token})
	for header, want := range map[string]bool{
		"Bearer " + token: true, "bearer " + token: true,
		"": false, "Bearer": false, "Bearer " + token + "x": false, "Bearer " + token[1:]: false, token: false,
	} {
		r := httptest.NewRequest("GET", "/?token="+token, nil)
		r.Header.Set("Authorization", header)
		if g.Admits(r) != want {
			t.Errorf("Authorization %q: admitted = %v", header, !want)
		}
	}
}

func TestSessionEndsWithItsTimeOrItsToken(t *testing.T) {
	rules := Rules{Listen: ":7480", Token: token}
	g := guard(t, rules)
	w := httptest.NewRecorder()
	if g.SignIn(w, httptest.NewRequest("POST", "/", nil), "wrong") || len(w.Header()) > 0 {
		t.Fatal("a wrong token signed in")
	}
	g.SignIn(w, httptest.NewRequest("POST", "/", nil), token+"\n")
	cookie, err := http.ParseSetCookie(w.Header().Get("Set-Cookie"))
	if err != nil || !cookie.HttpOnly || strings.Contains(cookie.Value, token) {
		t.Fatalf("cookie %v: %v", cookie, err)
	}
	with := func(value string) *http.Request {
		r := httptest.NewRequest("GET", "/", nil)
		r.AddCookie(&http.Cookie{Name: cookie.Name, Value: value})
		return r
	}
	if !guard(t, rules).Admits(with(cookie.Value)) {
		t.Error("the session did not outlive a restart")
	}
	if g.Admits(with("9" + cookie.Value)) {
		t.Error("an edited expiry was accepted")
	}
	if guard(t, Rules{Listen: ":7480", Token: token + "2"}).Admits(with(cookie.Value)) {
		t.Error("the session outlived its token")
	}
	g.now = func() time.Time { return time.Now().Add(sessionLife + time.Minute) }
	if g.Admits(with(cookie.Value)) {
		t.Error("the session outlived its time")
	}
}

func TestSigningOutEndsEveryCopyOfThatSessionAlone(t *testing.T) {
	rules := Rules{Listen: "127.0.0.1:1", Token: "0123456789abcdef", SignedOut: filepath.Join(t.TempDir(), "out")}
	g, err := New(rules)
	if err != nil {
		t.Fatal(err)
	}
	var requests [2]*http.Request
	for i := range requests {
		w := httptest.NewRecorder()
		requests[i] = httptest.NewRequest(http.MethodGet, "/", nil)
		g.SignIn(w, requests[i], rules.Token)
		requests[i].Header.Set("Cookie", w.Header().Get("Set-Cookie"))
	}
	signOutErr := g.SignOut(httptest.NewRecorder(), requests[0])
	restarted, err := New(rules)
	if err != nil || signOutErr != nil {
		t.Fatal(err, signOutErr)
	}
	for _, g := range []*Guard{g, restarted} {
		if g.Admits(requests[0]) || !g.Admits(requests[1]) {
			t.Errorf("it admits the one who left: %t, and the other: %t", g.Admits(requests[0]), g.Admits(requests[1]))
		}
	}
}
