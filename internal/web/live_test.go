package web

import (
	"context"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/generate"
	"ccdsync/internal/metrics"
	"ccdsync/internal/testsupport/daemontest"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/web/analysis"
)

var shared = neo4jtest.Common()

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

// patience bounds a wait that takes a second or two on an idle machine.
const patience = 2 * time.Minute

// A live system is the real daemon and server, on a real Neo4j.
type live struct {
	db  *neo4jtest.Server
	url string // with no final slash
}

func serviceJob() config.Job {
	job := config.DefaultJob()
	job.Scope.Labels, job.Scope.Key = []string{"Service"}, "id"
	return job
}

// loadSample empties the database and creates the sample in it.
func loadSample(t *testing.T) *neo4jtest.Server {
	db, sample := shared.Fresh(t), generate.Sample()
	var keys []string
	for i := range sample.N {
		keys = append(keys, sample.Key(i))
	}
	db.Query(t, `UNWIND $keys AS key CREATE (n:Service {id: key}) WITH collect(n) AS nodes
		UNWIND $edges AS e WITH nodes[e[0]] AS a, nodes[e[1]] AS b CREATE (a)-[:CALLS]->(b)`,
		map[string]any{"keys": keys, "edges": pairs(sample.Edges)})
	return db
}

func pairs(edges [][2]int32) (list [][]int32) {
	for _, e := range edges {
		list = append(list, e[:])
	}
	return list
}

// serve runs jobs until the test ends, and waits for their first syncs.
func serve(t *testing.T, db *neo4jtest.Server, token string, jobs ...config.Job) *live {
	cfg := config.Default()
	cfg.Jobs, cfg.HTTP.Show = jobs, []string{"id"}
	return serveWith(t, db, token, cfg)
}

func serveWith(t *testing.T, db *neo4jtest.Server, token string, cfg config.Config) *live {
	cfg.Neo4j = config.Neo4j{URI: db.URI, Username: db.Username, Password: config.Secret(db.Password)}
	cfg.Cache.Dir = t.TempDir()
	server, err := Listen(Options{Listen: "127.0.0.1:0", Token: token})
	if err != nil {
		t.Fatal(err)
	}
	m := metrics.New("test")
	d, _ := daemontest.Start(t, &cfg, daemon.Options{Observer: m.Observe})
	m.Watch(d)

	ctx, stop := context.WithCancel(context.Background())
	var running errgroup.Group
	running.Go(func() error { return server.Serve(ctx, d, m.Handler()) })
	t.Cleanup(func() {
		stop()
		if err := running.Wait(); err != nil {
			t.Error(err)
		}
	})

	l := &live{db, server.URL()[:len(server.URL())-1]}
	eventually(t, func() error {
		if status, text := l.ask(t, "GET", "/readyz"); status != http.StatusOK {
			return fmt.Errorf("%s", text)
		}
		return nil
	})
	return l
}

func eventually(t *testing.T, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(50 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

func (l *live) ask(t *testing.T, method, path string) (status int, body string) {
	t.Helper()
	return l.send(t, method, path, "")
}

func (l *live) send(t *testing.T, method, path, content string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, l.url+path, strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

func (l *live) get(t *testing.T, path string) string {
	t.Helper()
	status, body := l.ask(t, "GET", path)
	if status != http.StatusOK {
		t.Fatalf("GET %s: status %d\n%s", path, status, body)
	}
	return body
}

var cypherPattern = regexp.MustCompile(`(?s)<pre id="cypher">(.*?)</pre>`)

// sameRows compares the list of nodes with the result of the Cypher shown beside it.
func (l *live) sameRows(t *testing.T, job, query string) {
	t.Helper()
	path := "/jobs/" + job + "/outliers?" + query
	cypher := html.UnescapeString(cypherPattern.FindStringSubmatch(l.get(t, path))[1])
	var listed, found []string
	for _, n := range decode[listJSON[analysis.Node]](t, l.get(t, "/api/v1"+path+"&limit=5000")).Items {
		listed = append(listed, fmt.Sprintln(n.Key, n.Name, n.Community, n.Gamma, n.RunnerUp, n.OwnGamma, n.Reason))
	}
	for _, row := range l.db.Query(t, cypher, nil) {
		runnerUp, _ := row["runnerUp"].(int64)
		reason, _ := row["reason"].(string)
		found = append(found,
			fmt.Sprintln(row["key"], row["name"], row["community"], row["gamma"], runnerUp, row["ownGamma"], reason))
	}
	if len(listed) == 0 || !slices.Equal(listed, found) {
		t.Errorf("%s lists\n%q\nbut\n%s\ngives\n%q", path, listed, cypher, found)
	}
}

func TestTheCypherShownGivesTheSameRows(t *testing.T) {
	db := loadSample(t)
	db.Query(t, "MATCH (hub:Service {id: 'checkout'}) SET hub.name = 'The Till', hub.title = 'unused' "+
		"WITH hub UNWIND $keys AS key CREATE (:Service:`変な ``label` {id: key, `表示 名`: 'of ' + key})-[:CALLS]->(hub)",
		map[string]any{"keys": awkward})
	db.Query(t, "MATCH (n:Service {id: 'audit-log'}) SET n.title = 'Ledger'", nil)
	// None of these is a link.
	db.Query(t, "MATCH (n:Service)-[:CALLS]->(m) WHERE n.id STARTS WITH 's' WITH n, head(collect(m)) AS m "+
		"CREATE (n)-[:CALLS]->(n), (m)-[:CALLS]->(n), (n)-[:CALLS]->(:Elsewhere)", nil)
	odd := config.DefaultJob() // keyed by element id
	odd.Name, odd.Write.Prefix = "odd", "odd"
	odd.Scope.Labels, odd.Scope.Caption = []string{"変な `label", "Service"}, config.Caption{"": {"表示 名"}}
	// A wide tolerance makes the γ in Neo4j trail the model's after an edit.
	services := serviceJob()
	services.Write.GammaTolerance = 0.3
	l := serve(t, db, "", services, odd)

	top := decode[listJSON[analysis.Node]](t, l.get(t, apiPath+"/outliers")).Items[0]
	for _, query := range []string{
		"", "min_gamma=0", fmt.Sprint("min_gamma=", top.Gamma), "min_gamma=0&q=PAYMENTS", "min_gamma=0&q=the+till",
		"min_gamma=0&q=ledger",
		fmt.Sprint("min_gamma=0&community=", top.Community), fmt.Sprint("runner_up=", top.RunnerUp), "q=" + top.Key,
		"reason=bridge", "min_gamma=0&sort=own_gamma", "min_gamma=0&min_links=9", "min_gamma=0&q=api&sort=own_gamma",
	} {
		l.sameRows(t, "default", query)
	}
	l.sameRows(t, "odd", "")
	l.sameRows(t, "odd", "min_gamma=0&q="+url.QueryEscape(db.Value(t,
		"MATCH (n {id: 'checkout'}) RETURN elementId(n)", nil).(string)))
	for _, key := range awkward {
		l.sameRows(t, "odd", "min_gamma=0&q="+url.QueryEscape(key))
	}

	db.Query(t, "MATCH (a:Service {id: $key}), (b:Service) WHERE b.ccdCommunity = a.ccdCommunity AND NOT (a)--(b) "+
		"AND a <> b "+
		"WITH a, b ORDER BY b.id LIMIT 1 CREATE (a)-[:CALLS]->(b)", map[string]any{"key": top.Key})
	db.Query(t, "CALL ccd.await('default', $ms)", map[string]any{"ms": patience.Milliseconds()})
	l.sameRows(t, "default", "min_gamma=0")
}

func TestRefreshStartsAFullRun(t *testing.T) {
	l := serve(t, loadSample(t), token, serviceJob())
	if status, body := l.ask(t, "POST", apiPath+"/refresh"); status != http.StatusAccepted {
		t.Fatalf("status %d: %s", status, body)
	}
	l.awaitSecondFullRun(t)
}

func (l *live) awaitSecondFullRun(t *testing.T) {
	twice := regexp.MustCompile(`(?m)^ccd_syncs_total{ccd_job="default",mode="full"} 2$`)
	eventually(t, func() error {
		if text := l.get(t, "/metrics"); !twice.MatchString(text) {
			return fmt.Errorf("no second full run in\n%s", text)
		}
		return nil
	})
}
