package notify

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/syncertest"
)

// secret is the key, the password and a part of the path, so that one search of the log covers all three.
const secret = "hunter2"

// rig is a sender, and a receiver that checks each request before a test's handler answers it.
type rig struct {
	*Sender
	server *httptest.Server
	log    syncertest.Log

	mu       sync.Mutex
	received []Message
	outcomes map[string]int
}

// names knows the node with the id 0, and that community 2 was renamed. Package faults reads real ones.
type names struct{}

func (names) Captions(_ context.Context, keys map[string]int64) (map[string]string, error) {
	captions := map[string]string{}
	for key, id := range keys {
		if id == 0 {
			captions[key] = "The first"
		}
	}
	return captions, nil
}

func (names) Descriptions(context.Context, []int64) (map[int64]mirror.Description, error) {
	return map[int64]mirror.Description{2: {Name: "Renamed"}}, nil
}

func newRig(t *testing.T, answer func(w http.ResponseWriter, r *http.Request, try int)) *rig {
	g := &rig{outcomes: map[string]int{}}
	g.server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mac := hmac.New(sha256.New, []byte(secret))
		mac.Write(body)
		var m Message
		if _, password, _ := r.BasicAuth(); password != secret || r.URL.Path != "/"+secret ||
			r.Header.Get("Ccd-Signature") != "sha256="+hex.EncodeToString(mac.Sum(nil)) || json.Unmarshal(body, &m) != nil {
			t.Errorf("%s %s with %v: %s", r.Method, r.URL, r.Header, body)
		}
		g.mu.Lock()
		g.received = append(g.received, m)
		try := len(g.received)
		g.mu.Unlock()
		answer(w, r, try)
	}))
	t.Cleanup(g.server.Close)
	url := strings.Replace(g.server.URL, "//", "//me:"+secret+"@", 1) + "/" + secret + "?token=" + secret
	g.Sender = start(config.Notify{URL: config.Secret(url), Secret: secret}, Options{
		Log:     slog.New(slog.NewTextHandler(&g.log, &slog.HandlerOptions{Level: slog.LevelDebug})),
		Readers: map[string]Reader{"people": names{}},
		Observer: func(_, outcome string) {
			g.mu.Lock()
			defer g.mu.Unlock()
			g.outcomes[outcome]++
		},
	}, &backoff.ZeroBackOff{})
	return g
}

// finish closes the sender, and checks the outcomes and the log.
func (g *rig) finish(ctx context.Context, t *testing.T, outcomes map[string]int, logged string) {
	t.Helper()
	g.Close(ctx)
	if !maps.Equal(g.outcomes, outcomes) {
		t.Errorf("the outcomes are %v, want %v", g.outcomes, outcomes)
	}
	if log := g.log.String(); !strings.Contains(log, logged) || strings.Contains(log, secret) {
		t.Errorf("the log lacks %q, or has a secret:\n%s", logged, log)
	}
}

func batchOf(outliers int) *history.Batch {
	b := &history.Batch{
		Time: time.Now(), Cause: history.Edits, Counts: history.Counts{Moved: 1, BecameOutliers: outliers, Events: 1},
		Changes:     []history.Change{{Kind: history.Moved, Key: "mover"}},
		Events:      []engine.Event{{Kind: "merge", Community: 2, Others: []int64{4}, Size: 9}},
		Communities: []history.Community{{ID: 2, Name: "Two", Size: 9}, {ID: 4, Name: "Four", SizeBefore: 3}},
	}
	for i := range outliers {
		b.Changes = append(b.Changes,
			history.Change{Kind: history.BecameOutlier, Key: fmt.Sprint("n", i), Community: 2, Neo4jID: int64(i)})
	}
	return b
}

func TestNewsIsSignedNamedAndBounded(t *testing.T) {
	g := newRig(t, func(http.ResponseWriter, *http.Request, int) {})
	g.Offer("people", &history.Batch{Counts: history.Counts{Moved: 5, Settled: 1}}, func() {})
	g.Offer("people", batchOf(2), func() {})
	g.Offer("people", batchOf(mostListed+1), func() {})
	g.finish(t.Context(), t, map[string]int{Sent: 2}, "")
	small, large := g.received[0], g.received[1]
	if small.Job != "people" || small.Partial || len(small.Outliers) != 2 || small.Outliers[0].Name != "The first" ||
		small.Outliers[1].Name != "n1" || small.Outliers[1].Community.Name != "Renamed" ||
		small.Events[0].Others[0].Name != "Four" {
		t.Errorf("got %+v", small)
	}
	if !large.Partial || len(large.Outliers) != mostListed || large.Counts.BecameOutliers != mostListed+1 {
		t.Errorf("%d outliers of %d; partial is %v", len(large.Outliers), large.Counts.BecameOutliers, large.Partial)
	}
}

func TestOnlyWhatMayPassIsTriedAgain(t *testing.T) {
	for _, c := range []struct {
		status, failures int
		outcomes         map[string]int
		logged           string
	}{
		{503, 2, map[string]int{Retried: 2, Sent: 1}, "status 503"},
		{429, 1, map[string]int{Retried: 1, Sent: 1}, "status 429"},
		{500, 99, map[string]int{Retried: tries - 1, Failed: 1}, "was not delivered"},
		{401, 1, map[string]int{Failed: 1}, "check notify.url and notify.secret"},
		{307, 1, map[string]int{Failed: 1}, "redirects"},
	} {
		g := newRig(t, func(w http.ResponseWriter, r *http.Request, try int) {
			if try <= c.failures {
				w.Header().Set("Location", r.URL.String())
				http.Error(w, r.URL.String(), c.status)
			}
		})
		g.Offer("people", batchOf(1), func() {})
		g.finish(t.Context(), t, c.outcomes, c.logged)
		if first, last := g.received[0], g.received[len(g.received)-1]; first.ID == "" || first.ID != last.ID {
			t.Errorf("the tries have the ids %q and %q", first.ID, last.ID)
		}
	}
}

func TestABrokenReceiverPutsNoSecretInTheLog(t *testing.T) {
	allFail := map[string]int{Retried: tries - 1, Failed: 1}
	echo := newRig(t, func(w http.ResponseWriter, r *http.Request, _ int) {
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			fmt.Fprintf(conn, "POST %s HTTP/1.1\r\n\r\n", r.URL)
			conn.Close()
		}
	})
	echo.Offer("people", batchOf(1), func() {})
	echo.finish(t.Context(), t, allFail, "no valid answer")
}

func TestAStalledReceiverDelaysNoSync(t *testing.T) {
	arrived := make(chan struct{})
	g := newRig(t, func(_ http.ResponseWriter, r *http.Request, try int) {
		if try == 1 {
			close(arrived)
		}
		<-r.Context().Done()
	})
	g.Offer("people", batchOf(1), func() {})
	<-arrived
	for range queueLength + 5 {
		g.Offer("people", batchOf(1), func() {})
	}
	ended, end := context.WithCancel(t.Context())
	end()
	g.finish(ended, t, map[string]int{Dropped: 5, Failed: queueLength + 1}, "ccd-sync stopped before")
	if got := strings.Count(g.log.String(), "are being dropped"); got != 1 {
		t.Errorf("the log tells of the full queue %d times", got)
	}
}

func TestTheTextIsOneSentenceThatMentionsNobody(t *testing.T) {
	b := batchOf(2)
	b.Events[0] = engine.Event{Kind: mirror.Alert, Community: 4, Size: 9, Alert: "touched"}
	b.Communities[1].Name, b.Counts.Events = "<!channel> [x](y)", 3
	const want = "In job people, community 4 (&lt;!channel&gt; [x] (y)), of size 9, set off the alert touched, " +
		"and there were 2 more events, and 2 nodes became outliers."
	if got := messageOf("people", b).sentence(); got != want {
		t.Errorf("got %s", got)
	}
}

func TestRetryAfterIsHonoured(t *testing.T) {
	var asked time.Time
	g := newRig(t, func(w http.ResponseWriter, _ *http.Request, try int) {
		if try == 1 {
			asked = time.Now()
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		} else if time.Since(asked) < time.Second {
			t.Error("the second try came early")
		}
	})
	delivered := 0
	g.Offer("people", batchOf(1), func() { delivered++ })
	g.finish(t.Context(), t, map[string]int{Retried: 1, Sent: 1}, "status 429")
	later := time.Now().Add(time.Hour).UTC().Format(http.TimeFormat)
	if delivered != 1 || retryAfter(later) < time.Minute || retryAfter("soon") != 0 || retryAfter("-5") != 0 {
		t.Errorf("it was delivered %d times, and a date gives %v", delivered, retryAfter(later))
	}
}
