package web

import (
	"fmt"
	"html"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
)

var (
	linkPattern  = regexp.MustCompile(`(?:href|src)="([^"]*)"`)
	stampPattern = regexp.MustCompile(`data-stamp="([^"]*)"`)
	// What html/template and fmt leave where they refuse a value, and users' markup.
	damage = regexp.MustCompile(`ZgotmplZ|NaN|\+Inf|%!|<no value>|<script>|<img src=x|</svg><b>|<out>`)
)

// crawl follows links from the given pages, to a few pages of each kind, and
// checks that each is ours, exists and is whole.
func crawl(c *client, queue ...string) (pages int) {
	c.t.Helper()
	seen, kinds := map[string]bool{}, map[string]int{}
	for ; len(queue) > 0; queue, pages = queue[1:], pages+1 {
		body := c.get(queue[0], 200)
		if !strings.HasPrefix(body, "<!doctype") {
			continue
		}
		if bad := damage.FindString(body); bad != "" {
			c.t.Fatalf("%s holds %s:\n%s", queue[0], bad, body)
		}
		here, _ := url.Parse(queue[0])
		for _, match := range linkPattern.FindAllStringSubmatch(body, -1) {
			to, err := here.Parse(html.UnescapeString(match[1]))
			if err != nil || to.Host != "" {
				c.t.Fatalf("%s links to %s", queue[0], match[1])
			}
			if path := to.RequestURI(); !seen[path] && kinds[to.Path] < 4 {
				seen[path], queue = true, append(queue, path)
				kinds[to.Path]++
			}
		}
	}
	return pages
}

func TestEveryLinkLeadsToAWholePage(t *testing.T) {
	j := sampleJob(t)
	start := []string{"/", pagePath + "/node?key=checkout", pagePath + "/node?key=", pagePath + "/outliers?offset=9999"}
	for _, key := range awkward {
		start = append(start, pagePath+"/node?key="+url.QueryEscape(key), pagePath+"/outliers?q="+url.QueryEscape(key))
	}
	// The events name two communities that have ended, which have pages too.
	if pages := crawl(newClient(t, "", j), start...); pages < len(start)+20 {
		t.Errorf("only %d pages were reached", pages)
	}
}

func TestDegenerateGraphsHavePages(t *testing.T) {
	for name, edges := range map[string]string{
		"one node": "a-a", "lone nodes": "a-a b-b c-c", "pair": "a-b", "star": "a-b a-c a-d a-e",
		"pieces": "a-b b-c c-a d-e f-f", "two triangles": "a-b b-c c-a d-e e-f f-d c-d",
	} {
		for _, outliers := range []string{"incorporate", "group", "too small"} {
			t.Run(name+"/"+outliers, func(t *testing.T) {
				b := engine.NewBuilder()
				for edge := range strings.FieldsSeq(edges) {
					b.Node(edge[:1])
					link(t, b, edge[:1], edge[2:])
				}
				j := hold(t, b, 4)
				if outliers == "too small" { // No node is in a community.
					j.config.Detect.MinSize = 10
				} else {
					j.config.Detect.Outliers = outliers
				}
				var err error
				if j.model, err = engine.Detect(t.Context(), j.model.Graph(), j.config.Detect); err != nil {
					t.Fatal(err)
				}
				crawl(newClient(t, "", j), "/", pagePath+"/node?key=a")
			})
		}
	}
}

func TestEachStateIsExplained(t *testing.T) {
	sample, empty := sampleJob(t), hold(t, engine.NewBuilder(), 4)
	weak := *sample.state.Summary
	weak.Status, weak.Skipped, weak.Warning = "weak-structure", 2, "only 3 of 8 trials"
	down := daemon.State{LastError: "dial <refused>", ErrorClass: errclass.Unavailable}
	standby := daemon.State{Standby: true, Holder: "db1, pid 12"}
	for name, s := range map[string]struct {
		model *engine.Model
		state daemon.State
		want  []string
	}{
		"starting": {nil, daemon.State{}, []string{"Connecting to Neo4j"}},
		"detecting": {nil, daemon.State{Progress: syncer.Progress{Phase: "detect", Done: 3, Total: 32}},
			[]string{"Finding communities", `max="32" value="3"`}},
		"never reached": {nil, down, []string{"Neo4j cannot be reached", "dial &lt;refused&gt;", "no results yet"}},
		"lost":          {sample.model, down, []string{"Neo4j cannot be reached", "the last results"}},
		"standby":       {nil, standby, []string{"Standby", "db1, pid 12"}},
		"deposed":       {sample.model, standby, []string{"On standby", "out of date"}},
		"empty":         {empty.model, empty.state, []string{"No nodes yet"}},
		"weak": {sample.model, daemon.State{Summary: &weak},
			[]string{"communities are weak", "only 3 of 8 trials", "2 relationships left out"}},
	} {
		t.Run(name, func(t *testing.T) {
			c := newClient(t, "", &heldJob{config: config.DefaultJob(), model: s.model, state: s.state})
			pages := []string{
				"", "/outliers", "/communities", "/communities/1", "/map", "/coreness", "/history", "/node?key=checkout",
			}
			for _, page := range pages {
				contains(t, c.get(pagePath+page, 200), s.want...)
			}
		})
	}
}

func TestSeveralJobsAreListed(t *testing.T) {
	c := newClient(t, "", sampleJob(t), &heldJob{config: config.Job{Name: "waiting"}})
	contains(t, c.get("/", 200), `href="/jobs/default"`, "Healthy", `href="/jobs/waiting"`, "Starting")
	contains(t, c.get("/jobs/nope", 404), "default, waiting")
	contains(t, c.get(pagePath+"/node?key=nope", 404), "no node with the key")
	contains(t, c.get(pagePath+"/communities/99", 200), "no longer exists", "dissolved")
}

func TestAPollGetsOnlyNews(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	for _, change := range []func(){
		func() { j.state.Version++ },
		func() { j.state.Phase = "syncing" },
		func() { j.state.LastError = "down" },
		func() { c = newClient(t, "", j) }, // a restart counts versions anew
	} {
		stamp := html.UnescapeString(stampPattern.FindStringSubmatch(c.get("/", 200))[1])
		j.state.Lag++
		c.get("/", 304, "If-None-Match", stamp)
		change()
		c.get("/", 200, "If-None-Match", stamp)
	}
}

func TestANodesDoubtIsExplained(t *testing.T) {
	b := engine.NewBuilder()
	for _, clique := range []string{"a", "b"} {
		for i := range 8 {
			for k := range i {
				link(t, b, fmt.Sprint(clique, i), fmt.Sprint(clique, k))
			}
		}
		link(t, b, "leaf", clique+"0")
		for i := range 3 {
			link(t, b, "bridge", fmt.Sprint(clique, i+1))
		}
	}
	b.Node("alone")
	c := newClient(t, "", hold(t, b, 32))
	for key, want := range map[string]string{
		"a7": "100% of its ties stay within", "alone": "It has no links",
		"leaf": "With only 2 links", "bridge": "3 links into the first and 3 into the second",
	} {
		contains(t, c.get(pagePath+"/node?key="+key, 200), want)
	}
}

func TestAHeldJobSaysThatItIsBehind(t *testing.T) {
	j := sampleJob(t)
	j.state.Summary.Action, j.state.Summary.Reason = "hold", "the edges vanished"
	j.state.Summary.HeldUntil = time.Now().Add(time.Hour)
	c := newClient(t, "", j)
	for _, want := range [][2]string{
		{pagePath, "The labels are being held"}, {pagePath, "hold, because the edges vanished"},
		{"/api/v1/jobs/default", `"status":"behind"`},
	} {
		if text := c.get(want[0], 200); !strings.Contains(text, want[1]) {
			t.Errorf("%s lacks %s", want[0], want[1])
		}
	}
}

func TestAJobThatWaitsForALockSaysSo(t *testing.T) {
	j := sampleJob(t)
	j.state.Summary.WaitingFor = "a node that another transaction has locked"
	c := newClient(t, "", j)
	contains(t, c.get(pagePath, 200), "is waiting for a node that another transaction has locked")
	contains(t, c.get("/api/v1/jobs/default", 200), `"status":"behind"`, `"waiting_for":"a node that`)
}
