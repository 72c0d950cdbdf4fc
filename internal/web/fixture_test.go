package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/connector/lookup"
	"ccdsync/engine"
	"ccdsync/internal/daemon"
	"ccdsync/internal/generate"
	"ccdsync/internal/history"
	"ccdsync/internal/measure"
	"ccdsync/internal/mirror"
	"ccdsync/internal/results"
	"ccdsync/internal/review"
	"ccdsync/internal/syncer"
	"ccdsync/internal/web/access"
)

// awkward are keys that have to stay text in paths, pages, SVG, CSV and Cypher.
var awkward = []string{
	`<script>alert(1)</script>`, `"><img src=x onerror=alert(1)>`, `</title></svg><b>`, `=1+1`, `@SUM(A1)`, ` +cmd`,
	"-2+3",
	"a/b//c/", "../up", "100% sure?&x=#y", "東京 🗼", `it's \u0027 \`, "two\nlines", "comma,\"quote\"", "`tick`",
}

// heldJob is a job in whatever state a test needs, around a real model.
type heldJob struct {
	config       config.Job
	state        daemon.State
	model        *engine.Model
	events       []results.Event
	history      *history.History
	captions     map[string]string
	descriptions map[int64]mirror.Description
	neo4jErr     error

	// reviews has the states by key, and edits the calls of Review.
	reviews map[string]review.State
	edits   []nodeEdit

	refreshes, renames, descriptionReads int

	view   *results.View
	viewOf *engine.Model
	viewAt uint64
}

func (j *heldJob) Name() string        { return j.config.Name }
func (j *heldJob) Config() config.Job  { return j.config }
func (j *heldJob) State() daemon.State { return j.state }

func (j *heldJob) History() *history.History { return cmp.Or(j.history, &history.History{}) }

func (*heldJob) Successor(context.Context, int64) (int64, error) { return 0, nil }

func (j *heldJob) Descriptions(context.Context, []int64) (map[int64]mirror.Description, error) {
	j.descriptionReads++
	return j.descriptions, j.neo4jErr
}

// What these four should read and write is tested on a real server.

func (j *heldJob) Labels(context.Context, []string) (map[string][]string, error) {
	return nil, j.neo4jErr
}

func (j *heldJob) Contents(context.Context, string) (lookup.Contents, error) {
	return lookup.Contents{}, j.neo4jErr
}

func (j *heldJob) Rename(context.Context, int64, string) (bool, error) {
	j.renames++
	return true, j.neo4jErr
}

type nodeEdit struct {
	key string
	review.Edit
}

func (j *heldJob) Review(_ context.Context, key string, edit review.Edit) (*review.State, error) {
	j.edits = append(j.edits, nodeEdit{key, edit})
	state := j.reviews[key]
	if edit.Note != nil && (edit.Replaces == nil || *edit.Replaces == state.Note) {
		state.Note = *edit.Note
	}
	return &state, j.neo4jErr
}

func (j *heldJob) Refresh() error {
	if j.state.Standby {
		return connector.ErrLease
	}
	j.refreshes++
	return nil
}

// View makes a new view whenever the model or the version is new.
func (j *heldJob) View() *results.View {
	if j.model == nil {
		return nil
	}
	if j.viewOf != j.model || j.viewAt != j.state.Version {
		source := results.SourceOf(j.model)
		source.Events = j.events
		source.Standing = func(id int64) measure.Standing { return j.descriptions[id].Standing }
		source.Review = func(node int) review.State { return j.reviews[j.model.Graph().Key(node)] }
		j.view, j.viewOf, j.viewAt = results.New(source), j.model, j.state.Version
	}
	return j.view
}

func (j *heldJob) Captions(context.Context, []string) (map[string]string, error) {
	return j.captions, j.neo4jErr
}

// Search finds nothing: what it should find is tested on a real server.
func (j *heldJob) Search(context.Context, string, float64, int) ([]lookup.Match, error) {
	return nil, j.neo4jErr
}

func hold(t testing.TB, b *engine.Builder, trials int) *heldJob {
	t.Helper()
	j := &heldJob{config: config.DefaultJob()}
	j.config.Detect.Trials = trials
	var err error
	if j.model, err = engine.Detect(t.Context(), b.Build(), j.config.Detect); err != nil {
		t.Fatal(err)
	}
	j.state = daemon.State{Name: j.Name(), Phase: "idle", Source: "plugin", LastSuccess: time.Now(), Version: 1,
		Summary: &syncer.Summary{Job: j.Name(), Mode: "full", Summary: j.model.Summary()}}
	return j
}

func builderOf(t testing.TB, n generate.Network) *engine.Builder {
	b := engine.NewBuilder()
	for _, e := range n.Edges {
		link(t, b, n.Key(int(e[0])), n.Key(int(e[1])))
	}
	return b
}

func link(t testing.TB, b *engine.Builder, from, to string) {
	if err := b.AddEdge(from, to, 1); err != nil {
		t.Fatal(err)
	}
}

// sampleJob holds the sample, with the awkward keys hung on its node checkout.
func sampleJob(t testing.TB) *heldJob {
	b := builderOf(t, generate.Sample())
	for _, key := range append([]string{"", ".", ".."}, awkward...) {
		link(t, b, key, "checkout")
	}
	j := hold(t, b, 8)
	j.captions = map[string]string{"checkout": `Check <out> & "pay"`, "..": "=HYPERLINK(1)"}
	j.events = []results.Event{
		{Time: time.Unix(1e9, 0), Event: engine.Event{Kind: "split", Community: 1, Others: []int64{98, 99}, Size: 30}},
		{Time: time.Unix(2e9, 0), Event: engine.Event{Kind: "death", Community: 99}},
	}
	j.history = sampleHistory(t, config.History{})
	return j
}

// A client asks a site directly, with no socket.
type client struct {
	t     testing.TB
	site  *site
	log   *strings.Builder
	ready error
}

func newClient(t testing.TB, token string, jobs ...source) *client {
	guard, err := access.New(access.Rules{Listen: "127.0.0.1:7480", Token: token})
	if err != nil {
		t.Fatal(err)
	}
	c := &client{t: t, log: &strings.Builder{}, ready: errors.New("job default has not synced")}
	opts := Options{Log: slog.New(slog.NewTextHandler(c.log, &slog.HandlerOptions{Level: slog.LevelDebug}))}
	metrics := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { plain(w, http.StatusOK, "ccd_nodes 1") })
	c.site = newSite(opts, guard, jobs, func(context.Context) error { return c.ready }, metrics)
	return c
}

// do sends a request. Headers come as name and value in turn.
func (c *client) do(method, path string, body io.Reader, headers ...string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(method, "http://localhost:7480"+path, body)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	w := httptest.NewRecorder()
	c.site.ServeHTTP(w, r)
	return w
}

func (c *client) get(path string, status int, headers ...string) string {
	c.t.Helper()
	w := c.do(http.MethodGet, path, nil, headers...)
	if w.Code != status {
		c.t.Fatalf("GET %s: status %d, want %d\n%s\n%s", path, w.Code, status, w.Body, c.log)
	}
	return w.Body.String()
}

func decode[T any](t testing.TB, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

const (
	apiPath  = "/api/v1/jobs/default"
	pagePath = "/jobs/default"
)

type listJSON[T any] struct {
	Items         []T
	Total         int
	Next, Warning string
}
