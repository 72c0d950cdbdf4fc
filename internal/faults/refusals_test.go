//go:build unix

package faults

import (
	"fmt"
	"maps"
	"strings"
	"testing"
)

// otherLabels returns what the job other has written.
func (r *rig) otherLabels() map[any]any {
	r.Helper()
	labels := map[any]any{}
	rows := r.exec("MATCH (n) WHERE n.ccdOtherCommunity IS NOT NULL RETURN n.k AS k, n.ccdOtherCommunity AS id")
	for _, row := range rows {
		labels[row["k"]] = row["id"]
	}
	return labels
}

func (r *rig) configureOther(scope, more string) {
	r.configure(fmt.Sprintf("  - {name: other, write: {prefix: ccdOther, indexes: false}, scope: {%s}}\n%s", scope, more))
}

func TestABadJobIsNamedAndHarmsNothing(t *testing.T) {
	r := newRig(t, 8)
	r.configureOther("labels: [N]", "")
	r.run()
	r.agree()
	const forever = "MATCH (source:N)-->(target:N) UNWIND range(1, 1000000) AS i UNWIND range(1, 1000000) AS j "
	for _, bad := range []struct{ scope, limits, class, words string }{
		{"labels: [N], key: nickname", "", "data", "nickname"},
		{"node_query: 'MATCH (n:N) SET n.note = 1 RETURN n AS node'", "", "settings", "may only read"},
		{"node_query: 'MATCH (n:N) CALL (n) { DETACH DELETE n } IN TRANSACTIONS RETURN n AS node'", "", "settings",
			"may only read"},
		{"edge_query: 'MATCH (a)-->(b) RETURN a, b'", "", "settings", "name them with AS"},
		{"edge_query: '" + forever + "RETURN source, target'", "max_edges: 1000", "limit", "max_edges is 1000"},
		{"edge_query: '" + forever + "RETURN source, target'", "memory: 64MiB", "limit", "limits.memory allows 64"},
		{"edge_query: '" + forever + "RETURN source, target, count(*) AS weight'", "query_timeout: 1s", "settings",
			"limits.query_timeout"},
	} {
		t.Log(bad.scope)
		r.configureOther(bad.scope, "limits: {"+bad.limits+"}\n")
		before := r.otherLabels()
		daemon := r.serve()
		daemon.says(1, "cannot sync", `"job":"other"`, `"class":"`+bad.class+`"`, bad.words)
		r.graph.move()
		r.commit()
		r.finish(daemon)
		daemon.said(0, "cannot sync", `"job":"default"`)
		if len(before) == 0 || !maps.Equal(before, r.otherLabels()) {
			t.Fatalf("the labels of the failing job went from %v to %v", before, r.otherLabels())
		}
		recorded := r.db.Value(t, "MATCH (j:CCDJob {name: 'other'}) RETURN j.status + ': ' + j.lastError", nil)
		if text, _ := recorded.(string); !strings.HasPrefix(text, "error: ") || !strings.Contains(text, bad.words) {
			t.Errorf("CCDJob says %v", recorded)
		}
		// A query that we gave up on must not go on using the server.
		r.quiet()
	}
}

func TestAGraphThatOutgrowsItsLimitKeepsItsLabels(t *testing.T) {
	r := newRig(t, 3)
	limit := fmt.Sprint(len(r.stored.ties) + 5)
	daemon := r.serve("--max-edges", limit)
	r.settle()
	small, before := r.graph.clone(), r.marks()
	r.graph.found()
	r.commit()
	daemon.says(1, `"class":"limit"`, "limits.max_edges is "+limit, "MiB of memory")

	r.graph = small
	r.commit()
	r.finish(daemon)
	r.unchanged(before)
	daemon.said(1, "recovered")

	// The server's counters are enough to refuse: no node is read.
	read := r.proxy.strike(1, func(request []byte) bool { return strings.Contains(string(request), "$ids") },
		always(passed))
	r.start("run", "--max-edges", "5").exits(2, "limits.max_edges is 5")
	r.start("run", "--memory", "8MiB").exits(2, "need about", "limits.memory allows 8")
	if closed(read) {
		t.Error("the graph was read before it was refused")
	}
	r.unchanged(before)
}
