package syncer_test

import (
	"fmt"
	"strings"
	"testing"

	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

func TestTheUsersPropertiesOutliveOurs(t *testing.T) {
	r := newBridgeRig(t)
	pin := r.communities()["a0"]
	r.db.Query(t, "MATCH (n:N) WHERE n.k IN ['m', 'lone'] SET n.ccdReviewed = true, n.ccdNote = 'x', n.ccdPin = $pin",
		map[string]any{"pin": pin})
	r.run(syncer.RunMode{})
	if r.count("(n {k: 'lone'}) WHERE n.ccdPrevious > 0 AND n.ccdChangedAt > n.ccdOutlierSince") != 1 {
		t.Fatalf("the node has no history: %v", r.everything())
	}
	hasOnlyTheUsers := func(key string) {
		t.Helper()
		r.same(key, map[string]any{"k": key, "ccdReviewed": true, "ccdNote": "x", "ccdPin": pin},
			r.db.Value(t, "MATCH (n {k: $k}) RETURN properties(n)", map[string]any{"k": key}))
	}
	r.exec("MATCH (n:N {k: 'lone'}) REMOVE n:N")
	for _, cleared := range []int{1, 0} {
		if s := r.run(syncer.RunMode{}); s.Cleared != cleared {
			t.Errorf("%d nodes were cleared, want %d", s.Cleared, cleared)
		}
	}
	// Its review holds again if it comes back to the community that it had.
	if r.count("(n {k: 'lone'}) WHERE n.ccdReviewedIn IS NOT NULL AND size(keys(n)) = 5") != 1 {
		t.Errorf("the node that left has more or less than the user's and ccdReviewedIn: %v", r.everything())
	}
	if _, err := r.clean(r.job.Name); err != nil {
		t.Fatal(err)
	}
	hasOnlyTheUsers("lone")
	hasOnlyTheUsers("m")

	// The ids start afresh, and the old pin must not name whichever community would get its number.
	if s := r.sync(); !strings.Contains(s.Warning, `ccdPin is ignored on "m"`) {
		t.Errorf("after clean, the warning is %q and the communities are %v", s.Warning, r.communities())
	}
}

func TestAPinFollowsAMergeInAFullRun(t *testing.T) {
	r := newRig(t, syncertest.Clique("a", 7)+syncertest.Clique("b", 7)+syncertest.Clique("c", 4))
	r.sync()
	ids := r.communities()
	r.exec(fmt.Sprint("MATCH (n:N {k: 'b0'}) SET n.ccdPin = ", ids["c0"]))
	r.run(syncer.RunMode{})
	r.exec("MATCH (a:N), (c:N) WHERE a.k STARTS WITH 'a' AND c.k STARTS WITH 'c' CREATE (a)-[:R {w: 1}]->(c)")
	r.run(syncer.RunMode{Full: true})
	if r.count(fmt.Sprintf("({k: 'b0', ccdPin: %d, ccdCommunity: %d, ccdPrevious: %[1]d})", ids["c0"], ids["a0"])) != 1 {
		t.Errorf("the nodes are %v", r.everything())
	}
	if s := r.run(syncer.RunMode{}); s.Written != 0 || s.Warning != "" {
		t.Errorf("the next run gave %+v", s)
	}
}
