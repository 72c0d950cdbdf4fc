package web

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

const token = "a-token-of-some-length"

var privatePaths = []string{
	"/", "/metrics", "/nowhere", "/api/v1/jobs", apiPath, apiPath + "/outliers?format=csv", apiPath + "/nodes/checkout",
	pagePath, pagePath + "/outliers", pagePath + "/node?key=checkout", pagePath + "/map",
}

func TestWithoutTheTokenNothingIsTold(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, token, j)
	for _, path := range privatePaths {
		w := c.do("GET", path, nil, "Authorization", "Bearer wrong")
		if w.Code != http.StatusUnauthorized && !strings.HasPrefix(w.Header().Get("Location"), "/sign-in") {
			t.Errorf("%s: status %d", path, w.Code)
		}
		if w := c.do("GET", path, nil, "Authorization", "Bearer "+token); w.Code != 200 && path != "/nowhere" {
			t.Errorf("%s with the token: status %d", path, w.Code)
		}
	}
	c.do("POST", apiPath+"/refresh", nil)
	c.do("POST", pagePath+"/refresh", nil)
	if j.refreshes != 0 {
		t.Error("a stranger started a full run")
	}
	if got := c.get("/readyz", 503); got != "not ready\n" {
		t.Errorf("a stranger was told %q", got)
	}
	contains(t, c.get("/readyz", 503, "Authorization", "Bearer "+token), "has not synced")
	c.get("/healthz", 200)
	c.get("/static/app.css", 200)
	c.ready = nil
	c.get("/readyz", 200)
}

func TestSigningIn(t *testing.T) {
	c := newClient(t, token, sampleJob(t))
	post := func(token, next string) *httptest.ResponseRecorder {
		form := url.Values{"token": {token}, "next": {next}}.Encode()
		return c.do("POST", "/sign-in", strings.NewReader(form), "Content-Type", "application/x-www-form-urlencoded")
	}
	wrong := post(token+"-typo", "/")
	contains(t, wrong.Body.String(), "not the token")
	if w := post(strings.Repeat("x", 2*bodyBytes), "/"); w.Code != 400 {
		t.Errorf("a huge form: status %d", w.Code)
	}
	for next, want := range map[string]string{
		pagePath + "/outliers?q=a": pagePath + "/outliers?q=a",
		"https://other.example":    "/", "//other.example": "/", `/jobs/../\other.example`: "/", "/jobs/\n": "/",
	} {
		w := post(token, next)
		if got := w.Header().Get("Location"); got != want {
			t.Errorf("next %q leads to %q", next, got)
		}
		cookie, _, _ := strings.Cut(w.Header().Get("Set-Cookie"), ";")
		contains(t, c.get("/", 200, "Cookie", cookie), "Sign out")
	}
	contains(t, c.do("POST", "/sign-out", nil).Header().Get("Set-Cookie"), "Max-Age=0")
	c.get(apiPath+"?token="+token, 401)
	contains(t, c.log.String(), "sign-in refused")
	if strings.Contains(c.log.String()+wrong.Body.String(), token) {
		t.Errorf("the token was repeated:\n%s", c.log)
	}
}

func TestAnotherSiteCanNeitherReadNorRefresh(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	for _, path := range privatePaths {
		w := httptest.NewRecorder()
		c.site.ServeHTTP(w, httptest.NewRequest("GET", "http://rebound.example:7480"+path, nil))
		if w.Code != 403 {
			t.Errorf("%s under another name: status %d", path, w.Code)
		}
		h := c.do("GET", path, nil, "Origin", "http://other.example").Header()
		if h.Get("Access-Control-Allow-Origin") != "" ||
			!strings.HasPrefix(h.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s: headers %v", path, h)
		}
	}
	for i, path := range []string{apiPath + "/refresh", pagePath + "/refresh"} {
		if w := c.do("POST", path, nil, "Origin", "http://other.example"); w.Code != 403 || j.refreshes != i {
			t.Errorf("%s from another site: status %d", path, w.Code)
		}
		if w := c.do("POST", path, nil, "Sec-Fetch-Site", "same-origin"); w.Code >= 400 || j.refreshes != i+1 {
			t.Errorf("%s: status %d", path, w.Code)
		}
	}
}

func TestListenTellsSettingsFromFailures(t *testing.T) {
	if _, err := Listen(Options{Listen: "127.0.0.1:0", Token: "short"}); !errors.Is(err, ErrSettings) {
		t.Errorf("a short token: %v", err)
	}
	s, err := Listen(Options{Listen: "127.0.0.1:0"})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Listen(Options{Listen: s.listener.Addr().String()}); err == nil || errors.Is(err, ErrSettings) {
		t.Errorf("a port in use: %v", err)
	}

	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.serve(ctx, nil, nil, http.NotFoundHandler()) }()
	for path, want := range map[string]int{"healthz": 200, strings.Repeat("x", 2*headerBytes): 431} {
		response, err := http.Get(s.URL() + path)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != want {
			t.Errorf("status %d, want %d", response.StatusCode, want)
		}
	}
	stop()
	if err := errors.Join(<-done, s.Close()); err != nil {
		t.Error(err)
	}
}
