package procedures

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/internal/testsupport/neo4jtest"
)

// twoJobs is what two syncs might leave. The second job's names need quoting.
const twoJobs = "CREATE (:CCDJob {name: 'odd', prefix: 'x y', labels: ['人 `', 'P) DETACH DELETE node //']})," +
	" (:`人 ``` {name: 'z', `x yCommunity`: 1, `x yGamma`: 0.5, `x yOutlier`: true})," + `
	(:CCDJob {name: 'default', prefix: 'ccd', labels: ['P', 'Q'], types: ['R'], weight: 'w', excessModularity: 0.25,
		warning: 'take care'}),
	(:CCDCommunity {job: 'default', id: 1, size: 2, meanGamma: 0.5, conductance: 0.25}),
	(:CCDCommunity {job: 'default', id: 2, size: 3, meanGamma: 0.2, conductance: 0.5}),
	(:CCDCommunity {job: 'odd', id: 1, size: 1, meanGamma: 0.5, conductance: 0.0}),
	(a:P {name: 'a', ccdCommunity: 2, ccdGamma: 0.45, ccdOutlier: true, ccdRunnerUp: 1,
		ccdOwnGamma: 0.42, ccdReason: 'bridge'}),
	(b:P:Q {name: 'b', ccdCommunity: 2, ccdGamma: 0.0, ccdOutlier: false}),
	(c:Q {name: 'c', ccdCommunity: 2, ccdGamma: 0.15, ccdOutlier: false, ccdOwnGamma: 0.05}),
	(d:P {name: 'd', ccdCommunity: 1, ccdGamma: 0.9, ccdOutlier: true, ccdRunnerUp: 2}),
	(e:P {name: 'e', ccdCommunity: 1, ccdGamma: 0.1, ccdOutlier: false, ccdOwnGamma: 'low', ccdReason: 1}),
	(a)-[:R]->(b), (b)-[:R {w: ' 2.5'}]->(a), (a)-[:R {w: 2.5}]->(c), (d)-[:R {w: 2}]->(a),
	(a)-[:R {w: 9}]->(a), (a)-[:OTHER {w: 9}]->(d), (a)-[:R {w: 9}]->(:OutOfScope)
	FOREACH (bad IN [0, -1, 'heavy', '1d', 'NaN', 0.0 / 0.0, Infinity, '1e999', [1],
true] | CREATE (a)-[:R {w: bad}]->(e))`

func TestListings(t *testing.T) {
	cases := []struct {
		cypher string
		want   []any
	}{
		{"CALL ccd.communities() YIELD id, size, meanGamma, conductance RETURN [id, size, meanGamma, conductance]",
			[]any{[]any{int64(2), int64(3), 0.2, 0.5}, []any{int64(1), int64(2), 0.5, 0.25}}},
		{"CALL ccd.communities('odd') YIELD size RETURN size", []any{int64(1)}},
		{"CALL ccd.members(2) YIELD node, gamma RETURN [node.name, gamma]",
			[]any{[]any{"b", 0.0}, []any{"c", 0.15}, []any{"a", 0.45}}},
		{"CALL ccd.members(1, 'odd') YIELD node RETURN node.name", []any{"z"}},
		{"UNWIND [7, null] AS id CALL ccd.members(id) YIELD node RETURN node", nil},
		{"CALL ccd.outliers() YIELD node, community, gamma, runnerUp RETURN [node.name, community, gamma, runnerUp]",
			[]any{[]any{"d", int64(1), 0.9, int64(2)}, []any{"a", int64(2), 0.45, int64(1)}}},
		{"CALL ccd.outliers(0.15) YIELD node RETURN node.name", []any{"d", "a", "c"}},
		{"CALL ccd.outliers(0, 'odd') YIELD node, runnerUp RETURN [node.name, runnerUp]", []any{[]any{"z", nil}}},
		{"CALL ccd.outliers(0) YIELD node RETURN node.name LIMIT 1", []any{"d"}},
		{`MATCH (a {name: 'a'}) CALL ccd.explain(a) YIELD community, weight, share, relationships, own
			RETURN [community, weight, share, relationships, own]`,
			[]any{[]any{int64(2), 6.0, 0.75, int64(3), true}, []any{int64(1), 2.0, 0.25, int64(1), false}}},
		// The nodes b and d, and the job odd, are as a daemon that writes no own γ leaves them.
		{"CALL ccd.outliers(0.1) YIELD node, ownGamma, reason RETURN [node.name, ownGamma, reason]",
			[]any{[]any{"d", nil, nil}, []any{"a", 0.42, "bridge"}, []any{"c", 0.05, nil}, []any{"e", nil, nil}}},
		{"CALL ccd.members(2) YIELD ownGamma, reason RETURN [ownGamma, reason]",
			[]any{[]any{nil, nil}, []any{0.05, nil}, []any{0.42, "bridge"}}},
		{`UNWIND ['a', 'd'] AS name MATCH (n {name: name})
			CALL ccd.explain(n) YIELD ownGamma, reason RETURN [name, ownGamma, reason]`,
			[]any{[]any{"a", 0.42, "bridge"}, []any{"a", 0.42, "bridge"}, []any{"d", nil, nil}}},
		{"CALL ccd.status() YIELD excessModularity RETURN excessModularity", []any{0.25, nil}},
		{"CALL ccd.status() YIELD warning RETURN warning", []any{"take care", nil}},
		{"MATCH (e {name: 'e'}) UNWIND [e, null] AS n CALL ccd.explain(n) YIELD community RETURN community", nil},
	}
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, twoJobs, nil)
		for _, c := range cases {
			var got []any
			for _, r := range db.Query(t, c.cypher, nil) {
				for _, value := range r {
					got = append(got, value)
				}
			}
			if diff := cmp.Diff(c.want, got); diff != "" {
				t.Errorf("%s (-want +got):\n%s", c.cypher, diff)
			}
		}
	})
}

func TestListingsFailClearly(t *testing.T) {
	cases := []struct {
		job    params
		cypher string
		want   string
	}{
		{nil, "CALL ccd.outliers(40)", "from 0 to 1"},
		{nil, "CALL ccd.outliers('a')", "from 0 to 1"},
		{nil, "CALL ccd.outliers(0.0 / 0.0)", "from 0 to 1"},
		{nil, "CALL ccd.members(1, 'typo')", "Name one of: a, b."},
		{nil, "CALL ccd.communities()", "no job named 'default'"},
		{params{"formatVersion": 2}, "CALL ccd.communities('a')", "newer ccd-sync"},
		{params{"customEdges": true}, "MATCH (n) CALL ccd.explain(n, 'a') YIELD share RETURN share", "edge_query"},
		{params{"labels": []string{`P\u0060`}}, "CALL ccd.members(1, 'a')", "repair"},
		{params{"prefix": "a\nb"}, "CALL ccd.outliers(0.5, 'a')", "repair"},
	}
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, "CREATE (:CCDJob {name: 'a'}), (:CCDJob {name: 'b'})", nil)
		for _, c := range cases {
			db.Query(t, "MATCH (j:CCDJob {name: 'a'}) SET j = coalesce($job, {}), j.name = 'a'", params{"job": c.job})
			_, err := db.Try(c.cypher, nil)
			wantRefusal(t, err, c.want)
		}
	})
}

func TestProceduresTakeCommunitiesOfAnyLevel(t *testing.T) {
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		db.Query(t, `CREATE (:CCDJob {name: 'default', maxSize: 1}),
			(:CCDCommunity {job: 'default', id: 1, size: 3, level: 0, name: 'a, b',
			  labels: ['P'], labelCounts: [3], revision: 2}),
			(:CCDCommunity {job: 'default', id: 2, size: 2, level: 1, parent: 1, name: 'a', customName: 'Ours'}),
			(:CCDCommunity {job: 'default', id: 3, size: 1, level: 1, parent: 1, name: 'c'}),
			(:CCDCommunity {job: 'default', id: 4, size: 1, level: 2, parent: 2}),
			(:CCDCommunity {job: 'default', id: 8, parent: 8}), (:CCDCommunity {job: 'other', id: 5, parent: 1}),
			({name: 'a', ccdCommunity: 1, ccdGamma: 0.2, ccdPath: [1, 2, 4]}), ({name: 'c', ccdCommunity: 1, ccdPath: [1, 3]}),
			({name: 'b', ccdCommunity: 1, ccdGamma: 0.1, ccdPath: [1, 2, 6]}),
			({name: 'd', ccdCommunity: 1, ccdPath: 'edited'})`, nil)
		for call, want := range map[string]string{
			"communities() YIELD id, name, labels, labelCounts, revision " +
				"RETURN collect([id, name, labels, labelCounts, revision])": "[[1 a, b [P] [3] 2]]",
			"children(1) YIELD id, name, level, parent RETURN collect([id, name, level, parent])": "[[2 Ours 1 1] [3 c 1 1]]",
			"children(4) YIELD id RETURN collect(id)":                                             "[]",
			"children(null) YIELD id RETURN collect(id)":                                          "[]",
			"members(1) YIELD node RETURN count(node)":                                            "4",
			"members(2) YIELD node RETURN collect(node.name)":                                     "[b a]",
			"members(4) YIELD node RETURN collect(node.name)":                                     "[a]",
			"members(8) YIELD node RETURN collect(node.name)":                                     "[]",
		} {
			if got := fmt.Sprint(db.Value(t, "CALL ccd."+call, nil)); got != want {
				t.Errorf("%s: got %s, want %s", call, got, want)
			}
		}
	})
}

// A client may read a row by position, so a new column goes last.
func TestColumnsKeepTheirOrder(t *testing.T) {
	want := map[string]string{
		"ccd.communities": "id size meanGamma conductance name level parent labels labelCounts revision",
		"ccd.members":     "node gamma ownGamma reason",
		"ccd.outliers":    "node community gamma runnerUp ownGamma reason",
		"ccd.explain":     "community weight share relationships own ownGamma reason items values",
		"ccd.status": "job status lastSyncAt daemonAlive behind lastError source nodes communities outliers " +
			"excessModularity warning hubs waitingFor",
	}
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		for name, columns := range want {
			got := db.Value(t, `SHOW PROCEDURES YIELD name, returnDescription WHERE name = $name
				RETURN [column IN returnDescription | column.name]`, params{"name": name})
			if fmt.Sprint(got) != "["+columns+"]" {
				t.Errorf("%s gives %v, want %s", name, got, columns)
			}
		}
	})
}

// Only a user who may write, or change the schema, may take locks.
func TestEveryProcedureIsDescribedAndReadOnlyUnlessItLocks(t *testing.T) {
	locking := map[string]string{
		"lock": "WRITE", "share": "WRITE", "writeNodes": "WRITE", "createIndex": "SCHEMA", "dropIndex": "SCHEMA",
	}
	var want []row
	for _, name := range []string{
		"ack", "await", "capabilities", "changes", "children", "communities", "createIndex", "dropIndex", "explain",
		"lock", "members", "outliers", "path", "readNodes", "readRelationships", "refresh", "share", "status",
		"writeNodes",
	} {
		mode, locks := locking[name]
		if !locks {
			mode = "READ"
		}
		want = append(want, row{"name": "ccd." + name, "mode": mode, "described": true})
	}
	onEachVersion(t, func(t *testing.T, db *neo4jtest.Server) {
		got := db.Query(t, `SHOW PROCEDURES YIELD name, mode, description WHERE name STARTS WITH 'ccd.'
			RETURN name, mode, description <> '' AS described ORDER BY name`, nil)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("(-want +got):\n%s", diff)
		}
	})
}
