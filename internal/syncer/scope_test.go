package syncer_test

import (
	"testing"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/admin"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func TestWeights(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec(`MATCH (a:N {k: 'a'})-[ab]->(b:N {k: 'b'})-[bc]->(c:N {k: 'c'})-[cx]->(x:N {k: 'x'})
		SET ab.w = '2.5', bc.w = null, cx.w = 2
		CREATE (c)-[:R {w: 3.0}]->(x), (a)-[:R {w: 0}]->(x), (a)-[:R {w: -1}]->(a),
		       (a)-[:R {w: -1}]->(:Other), (a)-[:OTHER {w: -1}]->(b)`)
	r.sync()
	g := syncertest.Cached(t, r.cfg, "default").Graph()
	for edge, want := range map[string]float64{"ab": 2.5, "bc": 1, "cx": 5, "ax": 0} {
		from, _ := g.Find(edge[:1])
		to, _ := g.Find(edge[1:])
		if got := g.Weight(from, to); got != want {
			t.Errorf("%s weighs %v, want %v", edge, got, want)
		}
	}

	element := r.db.Value(t, "MATCH (:N {k: 'x'})-[r]->(:N {k: 'y'}) RETURN elementId(r)", nil).(string)
	for _, bad := range []string{"-2", "0.0 / 0.0", "1.0 / 0.0", "[1, 2]", "'heavy'", "'NaN'", "true", "date()"} {
		r.exec("MATCH (:N {k: 'x'})-[r]->(:N {k: 'y'}) SET r.w = " + bad)
		r.refuses(errclass.Data, element, `"R"`, `"x"`, `"y"`, "bad_weight")
	}
	if r.count("(j:CCDJob {status: 'error'}) WHERE j.lastError CONTAINS 'weight'") != 1 {
		t.Error("the job's node does not show the error")
	}
	r.job.Scope.BadWeight = config.BadWeightSkip
	if s := r.sync(); s.Skipped != 1 {
		t.Errorf("skipped %d weights, want 1", s.Skipped)
	}
}

func TestKeys(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	r.exec("CREATE (:N {name: 'keyless'})")
	r.refuses(errclass.Data, `has no property "k"`, `"name"`)
	r.exec("MATCH (n {name: 'keyless'}) SET n.k = 'a'")
	r.refuses(errclass.Data, `share the "k" "a"`)
	r.exec("MATCH (n {name: 'keyless'}) SET n.k = 7")
	r.sync()
}

func TestNamesThatMatchNothing(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("MATCH (n:N) SET n:Person, n.email = n.k, n.party = 'p' WITH count(*) AS n MATCH ()-[r]->() SET r.strength = 2")
	r.exec("MATCH (n:N {k: 'a'}) CREATE (n)-[:BOUGHT]->(:Product)")
	sound := r.job.Scope
	slips := func() {
		for _, slip := range []struct {
			edit  func(*config.Scope)
			class errclass.Class
			words string
		}{
			{func(s *config.Scope) { s.Labels = []string{"N", "Persn"} }, errclass.Settings, `did you mean "Person"?`},
			{func(s *config.Scope) { s.Types = []string{"bought"} }, errclass.Settings, `did you mean "BOUGHT"?`},
			{func(s *config.Scope) { s.Types = []string{"BOUGHT"} }, errclass.Settings, "joins two nodes"},
			{func(s *config.Scope) { s.Weight = "Strength" }, errclass.Settings, `did you mean "strength"?`},
			{func(s *config.Scope) { s.KnownLabel = "partie" }, errclass.Settings, `did you mean "party"?`},
			{func(s *config.Scope) { s.Key = "emial" }, errclass.Data, `did you mean "email"?`},
			{func(s *config.Scope) { s.Labels, s.NodeQuery = nil, "MATCH (node:Persn) RETURN node" },
				errclass.Settings, `did you mean "Person"?`},
		} {
			slip.edit(&r.job.Scope)
			r.refuses(slip.class, slip.words)
			r.job.Scope = sound
		}
	}
	slips() // in a new job
	r.sync()
	slips() // in one that has labels to lose
	r.expect(syncer.ModeUnchanged, 0)
}

func TestOddNamesStayText(t *testing.T) {
	r := newRig(t, "")
	r.exec("CREATE (a:`人 物` {`k``ey`: '<script>'})-[:`KNOWS``]->() DETACH DELETE n //` {`重 み`: 2}]->(b:`a``b` " +
		"{`k``ey`: '=1+1'}), " +
		"(b)-[:`KNOWS``]->() DETACH DELETE n //`]->(:`a``b` {`k``ey`: \"'}) DELETE n //\"}), (:`a``b` {`k``ey`: ''})")
	r.job.Scope = config.Scope{Labels: []string{"人 物", "a`b"}, Types: []string{"KNOWS`]->() DETACH DELETE n //"},
		Weight: "重 み", Key: "k`ey"}
	r.job.Write.Prefix, r.job.Write.OutlierLabel, r.job.Write.Indexes = "群", "外 `れ", true
	r.expect(syncer.ModeFull, 4)
	if cleaned, err := r.clean("default"); err != nil || cleaned.Nodes != 4 || cleaned.Indexes != 4 {
		t.Errorf("cleaned %+v, %v; want 4 nodes and 4 indexes", cleaned, err)
	}
	r.job.Scope.Labels = []string{`a\u0060) DETACH DELETE n //`}
	r.refuses(errclass.Settings, "backslash")
}

func TestNodesThatLeaveTheScopeLoseTheirMarks(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("CREATE (:N {k: 'lone'}), (:M {k: 'm1'})-[:R]->(:M {k: 'm2'})")
	r.job.Scope.Labels, r.job.Write.OutlierLabel = []string{"N", "M"}, "Odd"
	r.sync()

	r.exec("MATCH (n:N {k: 'lone'}) REMOVE n:N")
	if s := r.sync(); s.Cleared != 1 {
		t.Errorf("cleared %d nodes, want 1", s.Cleared)
	}
	r.job.Scope.Labels, r.cfg.Cache.Dir = []string{"N"}, t.TempDir()
	if s := r.sync(); s.Cleared != 2 {
		t.Errorf("cleared %d nodes after an edit of the scope, want 2", s.Cleared)
	}
}

func TestRenamedMarksLeaveNothingBehind(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("CREATE (:N {k: 'lone'}), (:Other {k: 'o'})")
	r.job.Write.OutlierLabel, r.job.Write.Indexes = "Odd", true
	r.sync()
	indexed := func() any {
		return r.db.Value(t, "SHOW RANGE INDEXES YIELD properties ORDER BY properties RETURN collect(properties[0])", nil)
	}
	r.same("indexes", []any{"ccdCommunity", "ccdGamma"}, indexed())

	r.job.Write.Prefix, r.job.Write.OutlierLabel = "team", "Strange"
	r.expect(syncer.ModeUnchanged, 7)
	if n := r.count("(n) WHERE n:Odd OR any(key IN keys(n) WHERE key STARTS WITH 'ccd')"); n > 0 {
		t.Errorf("%d nodes keep the old marks", n)
	}
	r.same("indexes", []any{"teamCommunity", "teamGamma"}, indexed())

	r.job.Write.Indexes = false
	r.sync()
	r.same("indexes", []any{}, indexed())
	r.job.Write.OutlierLabel = "Other"
	r.refuses(errclass.Settings, "already have the label")
}

func TestKnownLabelsReachTheEngine(t *testing.T) {
	r := newRig(t, syncertest.Clique("a", 6))
	r.exec("MATCH (a {k: 'a0'}), (b {k: 'a1'}) SET a.party = 'left', b.party = 2")
	r.job.Scope.KnownLabel, r.job.Detect.Algorithm = "party", "lpa"
	r.sync()
	if ids := r.communities(); ids["a0"] == ids["a1"] {
		t.Errorf("nodes with different known labels share a community: %v", ids)
	}
}

func TestOwnCypher(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	plain := *r.job
	r.exec("CREATE (:Bystander)")
	for _, scope := range []config.Scope{
		{NodeQuery: "MATCH (n:N)--() RETURN n AS node UNION ALL MATCH (node:CCDJob) RETURN node; \n", Types: []string{"R"}},
		{EdgeQuery: "CYPHER 5 MATCH (a:N) OPTIONAL MATCH (a)-[r]->(b) RETURN b AS target, a AS source, sum(r.w) AS " +
			"weight // done"},
		{Labels: []string{"N"}, EdgeQuery: "MATCH (source)-->(target) RETURN *"},
	} {
		r.job.Scope = scope
		r.job.Scope.Key = "k"
		r.run(syncer.RunMode{})
		r.agree(plain)
	}

	r.job.Scope = config.Scope{NodeQuery: "MATCH (node:N) WHERE node.k <> 'a' RETURN node"}
	if s := r.run(syncer.RunMode{}); s.Nodes != 5 || s.Cleared != 1 || len(r.communities()) != 5 {
		t.Errorf("got %+v, want 5 nodes and 1 cleared", s)
	}
}

func TestBadCypher(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.sync()
	for query, words := range map[string]string{
		"MATCH (source)-->(target) SET source.x = 1 RETURN *":                  "may only read",
		"CALL db.createLabel('X') MATCH (source)-->(target) RETURN *":          "may only read",
		"MATCH (a)-->(b) RETURN a, b":                                          `must return ["source" "target"]`,
		"MATCH (a)-->(b) RETURN a.k AS source, b AS target":                    "must hold nodes",
		"MATCH (a)-[r]->(b) RETURN a AS source, r AS target":                   "must hold nodes",
		"MATCH (a) RETURN a AS source, 1 AS target":                            "must hold nodes",
		"MATCH (a RETURN a":                                                    "scope.edge_query failed",
		"MATCH (source)-[r]->(target) RETURN *, 1 / (r.w - 1) AS weight":       "by zero",
		"MATCH (source)-[:R]->(target) WHERE source.k = 'nobody' RETURN * ;  ": "returns nothing",
	} {
		r.job.Scope = config.Scope{EdgeQuery: query}
		r.refuses(errclass.Settings, words)
	}
	r.job.Scope.EdgeQuery = "MATCH (source)-->(target) RETURN *, -1 AS weight"
	r.refuses(errclass.Data, "scope.edge_query", "-1")
}

func TestTwoJobsLeaveEachOtherAlone(t *testing.T) {
	r := newRig(t, syncertest.Triangles)
	r.exec("CREATE (:M {k: 'm1'})-[:R {w: 1}]->(:M {k: 'm2'})")
	r.exec("CREATE INDEX mine FOR (n:N) ON (n.ccdGamma)")
	r.job.Write.Indexes = true
	first, second := *r.job, *r.job
	second.Name, second.Scope.Labels = "second", []string{"M"}
	r.sync()
	*r.job = second
	r.refuses(errclass.Settings, `job "default"`, "clean --job")
	// Cleaning a job that never wrote must not take the prefix for its own.
	if cleaned, err := r.clean("second"); err != nil || cleaned.Nodes != 0 {
		t.Errorf("cleaned %+v, %v; want nothing", cleaned, err)
	}
	r.agree(first)

	r.job.Write.Prefix = "other"
	r.sync()
	r.run(syncer.RunMode{Full: true})
	r.agree(first)

	// The first job is by now only in the database.
	cleaned, err := r.clean("default")
	want := admin.Cleaned{Job: "default", Cleaned: connector.Cleaned{Nodes: 6, Communities: 2, Indexes: 1}}
	if err != nil || cleaned != want {
		t.Errorf("cleaned %+v, %v; want %+v", cleaned, err, want)
	}
	r.agree(*r.job)
	if n := r.count("(n) WHERE n:N AND keys(n) <> ['k'] OR n.job = 'default' OR n.name = 'default'"); n > 0 {
		t.Errorf("%d nodes survive the clean", n)
	}
	r.same("the user's index", int64(1), r.db.Value(t, "SHOW INDEXES YIELD name WHERE name = 'mine' RETURN count(*)", nil))
	if _, err := r.clean("secnod"); errclass.Of(err) != errclass.Settings {
		t.Errorf("cleaning an unknown job: %v", err)
	}
}
