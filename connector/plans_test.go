package connector

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

func summaryOf(t *testing.T, job *Job, text string, p params) bolt.Result {
	t.Helper()
	result, err := job.db.conn.Stream(t.Context(), job.db.step(text, p), func([]any) error { return nil })
	if err != nil {
		t.Fatalf("%s\n%v", text, err)
	}
	return result
}

func operators(plan neo4j.Plan) []string {
	names := []string{plan.Operator()}
	for _, child := range plan.Children() {
		names = append(names, operators(child)...)
	}
	return names
}

// The database is nearly empty and the key is indexed, which is when a scan
// or an index looks best to the planner; and plans outlive their statistics.
func TestStatementsByIDSeek(t *testing.T) {
	server := shared.Fresh(t)
	server.Query(t, "CREATE (:A {k: 1})-[:R]->(:B), (:CCDJob), (:CCDCommunity)", nil)
	server.Query(t, "CREATE INDEX FOR (n:A) ON (n.k)", nil)
	job := openJob(t, server, Spec{Labels: []string{"A", "B"}, Types: []string{"R"}, Weight: "w", Key: "k", OutlierLabel: "Odd"})
	p := params{"name": "", "owner": "", "job": 0, "leaseMs": 0, "mark": params{}, "synced": false, "keys": []string{""}, "outliers": []bool{true}}
	for _, list := range strings.Fields("ids sources targets communities gammas runnersUp sizes conductances") {
		p[list] = []int{1}
	}
	s := job.cypher
	for _, text := range []string{
		s.Nodes, s.Outgoing, s.Incoming, s.Pairs, s.Captions, cypher.Fenced(s.Label, false), cypher.Fenced(s.Clear, false),
		cypher.Fenced(cypher.UpdateCommunities, true), cypher.Fenced(cypher.DeleteCommunities, false),
	} {
		plan := strings.Join(operators(summaryOf(t, job, "EXPLAIN "+text, p).Plan()), " ")
		if !strings.Contains(plan, "NodeByIdSeek") || strings.Contains(plan, "Scan") || strings.Contains(plan, "Index") {
			t.Errorf("%s\nis planned as %s", text, plan)
		}
	}
}

func dbHits(plan neo4j.ProfiledPlan) int64 {
	hits := plan.DbHits()
	for _, child := range plan.Children() {
		hits += dbHits(child)
	}
	return hits
}

func TestANewEdgeOnAHubDoesNotReadTheHub(t *testing.T) {
	const leaves = 3000 // several pages of a pull
	server := shared.Fresh(t)
	hub := server.Value(t, `CREATE (hub:N) WITH hub UNWIND range(1, $leaves) AS i
		CREATE (hub)-[:R]->(:N)-[:R]->(hub) RETURN DISTINCT id(hub)`, params{"leaves": leaves}).(int64)
	lone := server.Value(t, "CREATE (n:N) RETURN id(n)", nil).(int64)
	job := openJob(t, server, Spec{Types: []string{"R"}})
	mirror := mustPull(t, job)
	if g := mirror.Graph(); g.Nodes() != leaves+2 || g.Edges() != leaves {
		t.Fatalf("pulled %d nodes and %d edges", g.Nodes(), g.Edges())
	}

	server.Query(t, "MATCH (a), (b) WHERE id(a) = $hub AND id(b) = $lone CREATE (a)-[:R]->(b)-[:R]->(a)", params{"hub": hub, "lone": lone})
	dirty := Dirty{nodes: map[int64]bool{hub: false}, pairs: map[pair]struct{}{{hub, lone}: {}, {lone, hub}: {}}}
	patch, err := job.Read(t.Context(), mirror, dirty)
	if err != nil || patch.Delta.Len() != 2 {
		t.Fatalf("got %+v, %v; want two arcs", patch, err)
	}
	for _, arc := range slices.Collect(maps.Keys(dirty.pairs)) {
		profile := summaryOf(t, job, "PROFILE "+job.cypher.Pairs, params{"sources": []int64{arc.source}, "targets": []int64{arc.target}}).Profile()
		if hits := dbHits(profile); hits > 50 {
			t.Errorf("reading the pair %v took %d database hits", arc, hits)
		}
	}
}
