package connector

import (
	"maps"
	"regexp"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

func summaryOf(t *testing.T, job testJob, text string, p params) bolt.Result {
	t.Helper()
	result, err := job.conn.Stream(t.Context(), job.conn.Step(text, p), func([]any) error { return nil })
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return result
}

// planText returns the server's own table of a plan. The driver's Children
// cannot be trusted: it gives the last child in place of each.
func planText(arguments map[string]any) string {
	return bolt.As[string](arguments["string-representation"])
}

// The database is nearly empty and the key is indexed, which is when a scan
// or an index looks best to the planner; and plans outlive their statistics.
func TestLongStatementsByIDSeek(t *testing.T) {
	server := Shared.Fresh(t)
	server.Query(t, "CREATE (:A {k: 1})-[:R]->(:B), (:CCDJob), (:CCDCommunity)", nil)
	server.Query(t, "CREATE INDEX FOR (n:A) ON (n.k)", nil)
	job := openJob(t, server, settings{
		Scope: config.Scope{Labels: []string{"A", "B"}, Types: []string{"R"}, Weight: "w", Key: "k"},
		Write: config.Write{OutlierLabel: "Odd"},
	})
	p := params{"name": "", "owner": "", "job": 0, "leaseMs": 0, "mark": params{}, "synced": false,
		"first": 0, "last": 9, "limit": 9, "waitMs": 0,
		"keys": []string{""}, "news": []any{nil}}
	const numbers = "ids sources targets successors"
	for _, list := range strings.Fields(numbers) {
		p[list] = []int{1}
	}
	maps.Copy(p, job.cypher.LabelParams(job.properties(), 1, func(visit func(int64, string, *label.Write)) {
		visit(1, "", new(label.Write))
	}))
	p["values"], p["keep"] = []any{params{"id": 1}}, []bool{false}
	seeks(t, job, p)
	job = openJob(t, server, settings{
		Scope: config.Scope{
			Labels: []string{"A"}, Through: []string{"B"}, ExcludeLabels: []string{"C"}, Types: []string{"R"},
			Key: "k", Time: "at", Window: time.Hour, SplitBy: "k", TypeWeights: map[string]float64{"R": 2},
		},
	})
	seeks(t, job, (&reading{job: job.job}).withWindow(p))
	// With no type to go by, the server scans while there are only a few relationships, and plans again as they grow.
	server.Query(t, "UNWIND range(1, $n) AS i CREATE (:A)-[:R]->(:B)", params{"n": leastToScanByID})
	untyped := openJob(t, server, settings{Scope: config.Scope{ExcludeTypes: []string{"S"}}})
	seeks(t, untyped, p, job.cypher.Stored.Packed, job.cypher.Stored.Streamed, untyped.cypher.Stored.Packed)
}

func seeks(t *testing.T, job testJob, p params, texts ...string) {
	s := job.cypher
	texts = append(texts,
		s.Nodes.Packed, s.Outgoing.Packed, s.Incoming.Packed, s.Pairs.Packed, s.Captions,
		s.Nodes.Streamed, s.Outgoing.Streamed, s.Incoming.Streamed, s.Pairs.Streamed, s.FreshCaptions, s.NodeLabels,
	)
	for _, body := range []string{
		s.Label.Detailed, s.Clear.Detailed, s.Label.Basic, s.Clear.Basic,
		cypher.CommunityUpkeep.Update, cypher.CommunityUpkeep.Restore, cypher.CommunityUpkeep.End,
	} {
		for _, locking := range []cypher.Locking{cypher.Queueing, cypher.Trying, cypher.Sharing} {
			texts = append(texts, cypher.Fenced(body, locking))
		}
	}
	for _, text := range texts {
		plan := planText(summaryOf(t, job, "EXPLAIN "+text, p).Plan().Arguments())
		if !strings.Contains(plan, "ByIdSeek") || strings.Contains(plan, "Scan") || strings.Contains(plan, "Index") {
			t.Errorf("%s\nis planned as %s", text, plan)
		}
	}
}

var accesses = regexp.MustCompile(`Total database accesses: (\d+)`)

func TestANewEdgeOnAHubDoesNotReadTheHub(t *testing.T) {
	const leaves = 3000 // several pages of a pull
	server := Shared.Fresh(t)
	hub := server.Value(t, `CREATE (hub:N) WITH hub UNWIND range(1, $leaves) AS i
		CREATE (hub)-[:R]->(:N)-[:R]->(hub) RETURN DISTINCT id(hub)`, params{"leaves": leaves}).(int64)
	lone := server.Value(t, "CREATE (n:N) RETURN id(n)", nil).(int64)
	job := openJob(t, server, settings{Scope: config.Scope{Types: []string{"R"}}})
	m := mustPull(t, job)
	if g := m.Graph(); g.Nodes() != leaves+2 || g.Edges() != leaves {
		t.Fatalf("pulled %d nodes and %d edges", g.Nodes(), g.Edges())
	}

	server.Query(t, "MATCH (a), (b) WHERE id(a) = $hub AND id(b) = $lone CREATE (a)-[:R]->(b)-[:R]->(a)",
		params{"hub": hub, "lone": lone})
	var dirty mirror.Dirty
	dirty.AddNode(hub, mirror.IfInScope)
	pairs := []mirror.Pair{{Source: hub, Target: lone}, {Source: lone, Target: hub}}
	for _, pair := range pairs {
		dirty.AddPair(pair)
	}
	patch, err := job.Reader.Patch(t.Context(), m, dirty)
	if err != nil || patch.Delta.Len() != 2 {
		t.Fatalf("got %+v, %v; want two arcs", patch, err)
	}
	for _, arc := range pairs {
		profile := summaryOf(t, job, "PROFILE "+job.cypher.Pairs.Packed,
			params{"sources": []int64{arc.Source}, "targets": []int64{arc.Target}}).Profile()
		plan := planText(profile.Arguments())
		if hits := accesses.FindStringSubmatch(plan); hits == nil || len(hits[1]) > 2 {
			t.Errorf("reading the pair %v took 100 database accesses or more:\n%s", arc, plan)
		}
	}
}
