package web

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/history"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/web/analysis"
)

func ringJob(key string) config.Job {
	job := config.DefaultJob()
	job.Scope.Labels, job.Scope.Key, job.Write.Indexes = []string{"N"}, key, false
	return job
}

func (l *live) edit(t *testing.T, cypher string) {
	t.Helper()
	l.db.Query(t, cypher, nil)
	l.db.Query(t, "CALL ccd.await()", nil)
}

func TestOnlyThePropertiesOfHTTPShowAreShown(t *testing.T) {
	values := map[string]string{"ssn": "078-05-1120", "iban": "GB33BUKB", "otp": "one-time", "hashtag": "graphs4all"}
	for _, show := range [][]string{nil, {"hashtag"}, {config.ShowAll}} {
		t.Run(fmt.Sprint(show), func(t *testing.T) {
			db, cfg := shared.Fresh(t), config.Default()
			syncertest.Link(t, db, syncertest.Triangles)
			db.Query(t, "MATCH (n:N) SET n += $values", map[string]any{"values": values})
			cfg.Jobs, cfg.HTTP.Show = []config.Job{ringJob("")}, show
			l := serveWith(t, db, "", cfg)
			key := url.QueryEscape(db.Value(t, "MATCH (n {k: 'a'}) RETURN elementId(n)", nil).(string))
			for _, path := range []string{apiPath + "/nodes?key=" + key, pagePath + "/node?key=" + key} {
				text := l.get(t, path)
				for name, value := range values {
					if shown := strings.Contains(text, value); shown != (len(show) > 0 && (show[0] == name || show[0] == "all")) {
						t.Errorf("%s shows the %s: %v", path, name, shown)
					}
				}
				if tells := strings.Contains(text, "http.show"); path[1] == 'j' && tells == (fmt.Sprint(show) == "[all]") {
					t.Errorf("the page says how to show more: %v", tells)
				}
			}
			for _, path := range []string{"", "/communities", "/communities/1", "/map", "/outliers?min_gamma=0"} {
				if strings.Contains(l.get(t, pagePath+path), values["ssn"]) {
					t.Errorf("%s shows the number", path)
				}
			}
		})
	}
}

func TestAFormerIDRedirectsAndItsNameFollowsTheCaptions(t *testing.T) {
	db := shared.Fresh(t)
	syncertest.Link(t, db, syncertest.Clique("a", 7)+syncertest.Clique("b", 7)+syncertest.Clique("c", 3))
	db.Query(t, "MATCH (n:N) SET n.name = 'Dr ' + n.k", nil)
	l, ids := serve(t, db, "", ringJob("k")), syncertest.Communities(t, db)
	l.edit(t, "MATCH (a:N), (c:N) WHERE a.k =~ 'a.' AND c.k =~ 'c.' CREATE (a)-[:R]->(c)")

	client := http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	for _, path := range []string{apiPath, pagePath} {
		response, err := client.Get(fmt.Sprint(l.url, path, "/communities/", ids["c0"]))
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.Copy(io.Discard, response.Body)
		response.Body.Close()
		if to := response.Header.Get("Location"); response.StatusCode != http.StatusFound ||
			to != fmt.Sprint(path, "/communities/", ids["a0"]) {
			t.Errorf("%s gave %s, to %q", path, response.Status, to)
		}
	}
	if status, _ := l.ask(t, "GET", apiPath+"/communities/99"); status != http.StatusNotFound {
		t.Errorf("an id that never was gave %d", status)
	}

	contains(t, l.get(t, apiPath+"/changes/communities"), "Dr c0, Dr c1, Dr c2")
	l.edit(t, "MATCH (a {k: 'c0'}), (b {k: 'c1'}) SET a.name = '[erased]' DETACH DELETE b")
	erased := regexp.MustCompile(`Dr c[01]|[=">]c1\b`)
	for _, path := range []string{apiPath + "/changes/communities", apiPath + "/changes", pagePath + "/history"} {
		text := l.get(t, path)
		if contains(t, text, "[erased], Dr c2"); erased.MatchString(text) {
			t.Errorf("%s shows what was erased:\n%s", path, text)
		}
	}
	contains(t, l.get(t, pagePath+"/history"), "A node that is gone")
}

func TestAPinIntoAnotherTenantIsRefused(t *testing.T) {
	db, job := shared.Fresh(t), ringJob("k")
	syncertest.Link(t, db, syncertest.Clique("a", 4)+syncertest.Clique("b", 4)+syncertest.Clique("z", 4))
	db.Query(t, "MATCH (n:N) SET n.tenant = n.k < 'z'", nil)
	job.Scope.SplitBy = "tenant"
	l, ids := serve(t, db, "", job), syncertest.Communities(t, db)
	page := l.get(t, pagePath+"/node?key=a0")
	for key, want := range map[string]int{"z0": http.StatusBadRequest, "b0": http.StatusOK} {
		status, body := l.send(t, "POST", apiPath+"/nodes/a0/review", fmt.Sprintf(`{"pin": %d}`, ids[key]))
		offered := strings.Contains(page, fmt.Sprintf(`<option value="%d"`, ids[key]))
		if status != want || offered != (want == http.StatusOK) {
			t.Errorf("the community of %s is offered: %v, and a pin gives %d: %s", key, offered, status, body)
		}
	}
}

func TestNoNodeIsShownByTheNameOfAnother(t *testing.T) {
	for _, key := range []string{"", "k"} {
		t.Run("key "+key, func(t *testing.T) {
			db, job := shared.Fresh(t), ringJob(key)
			syncertest.Link(t, db, syncertest.Ring(8, 5)+"mover-q0_3")
			db.Query(t, "MATCH (n:N) SET n.name = 'Dr ' + n.k", nil)
			job.Trigger.Hold, job.Trigger.MaxDelay = time.Hour, 50*time.Millisecond
			l := serve(t, db, "", job)
			l.edit(t, "MATCH (m {k: 'mover'}), (n:N) WHERE n.k STARTS WITH 'q4_' CREATE (m)-[:R]->(n)")
			syncertest.Replace(t, db, "(n {k: 'mover'})",
				"WITH n MATCH (m {k: 'q4_3'}) SET n:N, n.k = 'new', n.name = 'Newcomer' CREATE (n)-[:R]->(m)")
			l.edit(t, "MATCH (n {k: 'new'}) SET n.seen = true")
			moves := decode[listJSON[history.ChangeRecord]](t, l.get(t, apiPath+"/changes?kind=moved")).Items
			// A sync may have read the newcomer before the feed named its link, and so have seen it alone at first.
			moves = slices.DeleteFunc(moves, func(m history.ChangeRecord) bool { return m.Previous.SizeBefore == 1 })
			if len(moves) != 1 || !moves[0].Gone || moves[0].Name != "" {
				t.Errorf("the moves are %+v", moves)
			}

			syncertest.Replace(t, db, "(n:N)", "SET n:N, n.k = 'other ' + n.was, n.name = 'Impostor'")
			eventually(t, func() error {
				if status := db.Value(t, "MATCH (j:CCDJob) RETURN j.status", nil); status != "behind" {
					return fmt.Errorf("the status is %v", status)
				}
				return nil
			})
			rows := decode[listJSON[analysis.Node]](t, l.get(t, apiPath+"/outliers?min_gamma=0")).Items
			target := apiPath + "/nodes?key=" + url.QueryEscape(rows[0].Key)
			if shown := fmt.Sprint(rows) + l.get(t, target); len(rows) != 41 || strings.Contains(shown, "Impostor") {
				t.Errorf("under a hold, the rows are %s", shown)
			}
			status, _ := l.send(t, "POST", apiPath+"/nodes/review?key="+url.QueryEscape(rows[0].Key), `{"note": "x"}`)
			if status != http.StatusNotFound {
				t.Errorf("a note on a node that has gone gave %d", status)
			}
		})
	}
}
