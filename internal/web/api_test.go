package web

import (
	"encoding/csv"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/web/analysis"
)

func TestJobHasTheSummarysFields(t *testing.T) {
	j, waiting := sampleJob(t), &heldJob{config: config.Job{Name: "waiting"}}
	c := newClient(t, "", j, waiting)
	got := decode[map[string]any](t, c.get(apiPath, 200))
	for field := range strings.FieldsSeq(`job status mode nodes edges communities outliers modularity mixing mean_gamma
		resolution evidence excess_modularity uncertain_share trials valid_trials remote_trials written seconds
		last_sync_at lag_seconds`) {
		if got[field] == nil {
			t.Errorf("no %s in %v", field, got)
		}
	}
	j.state.LastError = "no route"
	jobs := decode[listJSON[map[string]any]](t, c.get("/api/v1/jobs", 200)).Items
	if got["status"] != "ok" || jobs[0]["status"] != "error" || jobs[1]["status"] != "starting" ||
		jobs[1]["nodes"] != nil {
		t.Errorf("got %v, then %v", got, jobs)
	}
	contains(t, c.get("/api/v1/jobs?format=csv", 200), "\nwaiting,starting,,")
}

func TestPagesOfAListAddUpToItsCSV(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	var nodes []analysis.Node
	for next := apiPath + "/outliers?min_gamma=0&limit=37"; next != ""; {
		page := decode[listJSON[analysis.Node]](t, c.get(next, 200))
		nodes, next = append(nodes, page.Items...), page.Next
	}
	rows, err := csv.NewReader(strings.NewReader(c.get(apiPath+"/outliers?min_gamma=0&format=csv", 200))).ReadAll()
	if want := j.model.Graph().Nodes(); err != nil || len(nodes) != want || len(rows) != want+1 {
		t.Fatalf("%d nodes as JSON and %d rows of CSV, for %d nodes: %v", len(nodes), len(rows), want, err)
	}
	formulas := []string{"=1+1", "@SUM(A1)", " +cmd", "-2+3", "=HYPERLINK(1)"}
	for i, n := range nodes {
		want := []string{n.Key, n.Name, fmt.Sprint(n.Community), fmt.Sprintf("%.2f", n.Gamma)}
		for k, cell := range want {
			if slices.Contains(formulas, cell) {
				want[k] = "'" + cell
			}
		}
		if !slices.Equal(rows[i+1][:4], want) {
			t.Errorf("row %q, want %q", rows[i+1], want)
		}
	}
	contains(t, c.get(apiPath+"/outliers?offset=99999999999", 200), `"items":[]`)
	if got := inert("-12.5"); got != "-12.5" {
		t.Errorf("a negative number became %s", got)
	}
}

func TestJSONHasOwnGammaAndReasonButCSVKeepsItsColumns(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	reasons := 0
	for _, item := range decode[listJSON[map[string]any]](t, c.get(apiPath+"/outliers?min_gamma=0", 200)).Items {
		node, _ := j.model.Graph().Find(item["key"].(string))
		want := j.model.Label(node)
		reason, hasReason := item["reason"].(string)
		if item["own_gamma"] != want.OwnGamma || reason != want.Reason || hasReason != want.Outlier {
			t.Errorf("got %v, want %+v", item, want)
		}
		if hasReason {
			reasons++
		}
	}
	if reasons == 0 {
		t.Error("no node has a reason")
	}
	header, _, _ := strings.Cut(c.get(apiPath+"/outliers?format=csv", 200), "\n")
	if header != "key,name,community,gamma,outlier,runner_up,degree" {
		t.Errorf("the columns are %s", header)
	}
}

func TestEveryKeyCanBeLookedUp(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	paths := map[string]string{"/nodes?key=": "", "/nodes?key=.": ".", "/nodes?key=..": ".."}
	for _, key := range awkward {
		paths["/nodes/"+url.PathEscape(key)], paths["/nodes?key="+url.QueryEscape(key)] = key, key
	}
	for path, key := range paths {
		got := decode[analysis.NodeProfile](t, c.get(apiPath+path, 200))
		n, _ := j.model.Graph().Find(key)
		if got.Key != key || got.Community != j.model.Label(n).Community || got.Neighbours[0].Name != j.captions["checkout"] {
			t.Errorf("%s: %+v", path, got)
		}
		together := decode[struct{ Together float64 }](t, c.get(apiPath+"/together?a=checkout&b="+url.QueryEscape(key), 200))
		hub, _ := j.model.Graph().Find("checkout")
		if together.Together != j.model.Together(hub, n) || together.Together == 0 {
			t.Errorf("%q is with its only neighbour in %v of the trials", key, together.Together)
		}
	}
}

func TestCommunitiesAndEvents(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	got := decode[listJSON[analysis.Community]](t, c.get(apiPath+"/communities", 200))
	for i, want := range j.model.Communities() {
		one := decode[analysis.CommunityProfile](t, c.get(fmt.Sprint(apiPath, "/communities/", want.ID), 200))
		k := got.Items[i]
		if k.ID != want.ID || k.Size != want.Size || k.Conductance != want.Conductance ||
			!reflect.DeepEqual(one.Community, k) {
			t.Errorf("got %+v and %+v, want %+v", k, one.Community, want)
		}
	}
	want := "time,kind,community,others,size\n2033-05-18T03:33:20Z,death,99,,0\n2001-09-09T01:46:40Z,split,1,98 99,30\n"
	if got := c.get(apiPath+"/events?format=csv&community=99", 200); got != want {
		t.Errorf("events:\n%s", got)
	}
	contains(t, c.get(apiPath+"/events?community=98", 200), `"total":1`, `"others":[98,99]`)
}

func TestErrorsAreJSONAndNameTheFix(t *testing.T) {
	c := newClient(t, "", sampleJob(t), &heldJob{config: config.Job{Name: "waiting"}, state: daemon.State{Standby: true}})
	for _, e := range []struct {
		method, path  string
		status        int
		code, message string
	}{
		{"GET", "/api/v1/jobs/nope", 404, "not_found", "default, waiting"},
		{"GET", "/api/v2/jobs", 404, "not_found", "nothing at this address"},
		{"GET", apiPath + "/nodes/nope", 404, "not_found", `"nope"`},
		{"GET", apiPath + "/nodes/", 400, "bad_request", "key"},
		{"GET", apiPath + "/communities/777", 404, "not_found", "community 777"},
		{"GET", apiPath + "/communities/x", 400, "bad_request", "whole number"},
		{"GET", apiPath + "/together?a=checkout", 400, "bad_request", "a and b"},
		{"GET", apiPath + "/together?a=checkout&b=nope", 404, "not_found", `"nope"`},
		{"GET", apiPath + "/outliers?min_gamma=NaN", 400, "bad_request", "from 0 to 1"},
		{"GET", apiPath + "/outliers?min_gamma=1.1", 400, "bad_request", "from 0 to 1"},
		{"GET", apiPath + "/outliers?minGamma=1", 400, "bad_request", "min_gamma"},
		{"GET", apiPath + "/outliers?reason=brige", 400, "bad_request", "bridge, group, isolated"},
		{"GET", apiPath + "/outliers?sort=name", 400, "bad_request", "own_gamma"},
		{"GET", apiPath + "/outliers?min_links=-1", 400, "bad_request", "from 0"},
		{"GET", apiPath + "/outliers?q=%ff", 400, "bad_request", "UTF-8"},
		{"GET", apiPath + "/outliers?q=100%", 400, "bad_request", "percent-encoded"},
		{"GET", apiPath + "/outliers?limit=0", 400, "bad_request", "from 1"},
		{"GET", apiPath + "/outliers?limit=5001", 400, "bad_request", "format=csv"},
		{"GET", apiPath + "/events?offset=-1", 400, "bad_request", "from 0"},
		{"GET", apiPath + "/events?format=xml", 400, "bad_request", "json or csv"},
		{"GET", apiPath + "/refresh", 405, "method_not_allowed", "POST"},
		{"POST", "/api/v1/jobs/waiting/refresh", 409, "standby", ""},
		{"DELETE", apiPath, 405, "method_not_allowed", "GET"},
		{"GET", "/api/v1/jobs/waiting/outliers?format=csv", 503, "not_synced", "no results yet"},
		{"GET", "/api/v1/jobs/waiting/events", 503, "not_synced", "no results yet"},
		{"GET", "/api/v1/jobs/waiting/nodes/a", 503, "not_synced", "no results yet"},
	} {
		w := c.do(e.method, e.path, nil)
		got := decode[struct{ Error problem }](t, w.Body.String()).Error
		if w.Code != e.status || got.Code != e.code || !strings.Contains(got.Message, e.message) {
			t.Errorf("%s %s: %d %+v", e.method, e.path, w.Code, got)
		}
	}
}

func TestResultsOutlastNeo4jButSearchDoesNotPretend(t *testing.T) {
	j := sampleJob(t)
	j.neo4jErr = errors.New("connection refused")
	c := newClient(t, "", j)
	got := decode[listJSON[analysis.Node]](t, c.get(apiPath+"/outliers", 200))
	if got.Warning == "" || got.Items[0].Name != got.Items[0].Key {
		t.Errorf("%+v", got)
	}
	contains(t, c.get(apiPath+"/outliers?q=check", http.StatusServiceUnavailable), "needs Neo4j")
	contains(t, c.get(pagePath+"/outliers", 200), "Names are missing", "retry")
	contains(t, c.get(pagePath+"/outliers?q=check", 200), "needs Neo4j", `value="check"`, "retry")
}
