package connector_test

import (
	"testing"

	"ccdsync/internal/testsupport/syncertest"
)

// A patch is read after later commits whenever the daemon is busy, or its connection stalls.
func TestANewNodeBringsNoEdgeOfALaterCommit(t *testing.T) {
	const cutC = "MATCH (n {k: 'new'}), (c {k: 'c'}) CALL (c) { MATCH (c)-[r]-() DELETE r } "
	for name, c := range map[string]struct{ first, later string }{
		"an edge from it": {"MATCH (x {k: 'x'}) CREATE (x)-[:R]->(:N {k: 'new'})", cutC + "CREATE (n)-[:R]->(c)"},
		"an edge to it":   {"MATCH (x {k: 'x'}) CREATE (x)<-[:R]-(:N {k: 'new'})", cutC + "CREATE (n)<-[:R]-(c)"},
		"beside an old node that enters with its edges": {
			"MATCH (o {k: 'outside'}) SET o:N CREATE (o)-[:R]->(:N {k: 'new'})", cutC + "CREATE (n)-[:R]->(c)",
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, sources["feed"])
			r.db.Query(t, "MATCH (y {k: 'y'}), (z {k: 'z'}) CREATE (y)-[:R]->({k: 'outside'})-[:R]->(z)", nil)
			next, m := r.listen(), r.snapshot()
			r.db.Query(t, c.first, nil)
			news, then := next(), syncertest.Read(t, r.db).Graph(r.cfg.Jobs[0].Scope)
			r.db.Query(t, c.later, nil)
			m = r.patched(m, news.Dirty)
			if delta := then.Diff(m.Graph()); delta.Len() > 0 {
				t.Errorf("the patch differs from its commit by %+v", delta)
			}
			r.isTheScope(r.patched(m, next().Dirty).Graph())
		})
	}
}

func TestACommitThatSpansPagesLosesNoEdgeOfItsNewNodes(t *testing.T) {
	r := newRig(t, sources["feed"])
	next, m := r.listen(), r.snapshot()
	// Each of the two pages, of up to 10,000 entries, is followed by a patch.
	r.db.Query(t, `MATCH (a {k: 'a'}) UNWIND range(1, 6000) AS i CREATE (a)-[:R]->(:N {k: 'new' + i})`, nil)
	for range 2 {
		m = r.patched(m, next().Dirty)
		if g := m.Graph(); g.Edges() != g.Nodes()+1 {
			t.Fatalf("%d nodes have %d edges", g.Nodes(), g.Edges())
		}
	}
	r.isTheScope(m.Graph())
}
