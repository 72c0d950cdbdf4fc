//go:build unix

package faults

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/internal/testsupport/syncertest"
)

// decide has the user review a node, pin another to the second team, and name that team.
func (r *rig) decide() {
	r.Helper()
	r.db.Query(r, `MATCH (seen:N {k: 'core0_1'}), (pinned:N {k: 'core0_2'}), (home:N {k: 'core1_0'})
		MATCH (c:CCDCommunity {id: home.ccdCommunity})
		SET seen.ccdReviewed = true, seen.ccdNote = $note, pinned.ccdPin = c.id, pinned.ccdReviewed = true,
			c.customName = $note`, map[string]any{"note": "<b>it's</b>\n=1+1"})
}

// decisions returns what the user decided, and what has followed from it.
func (r *rig) decisions() []map[string]any {
	r.Helper()
	return r.exec(`MATCH (n:N) WHERE n.k IN ['core0_1', 'core0_2'] MATCH (c:CCDCommunity {id: n.ccdCommunity})
		RETURN n {.ccdCommunity, .ccdReviewed, .ccdNote, .ccdPin, .ccdPrevious, .ccdChangedAt} AS node,
			c.customName AS name, c.size = COUNT { (:N {ccdCommunity: c.id}) } AS counted ORDER BY n.k`)
}

func TestDecisionsSurviveALostCacheAFullRunAndAKill(t *testing.T) {
	r := newRig(t, 4)
	r.run()
	r.decide()
	r.run()
	want := r.decisions()
	if pinned := want[1]["node"].(map[string]any); pinned["ccdCommunity"] != pinned["ccdPin"] ||
		pinned["ccdPrevious"] == nil || want[1]["name"] == nil || want[1]["counted"] != true {
		t.Fatalf("the decisions led to %v", want)
	}
	loseCache := func() { must(t, os.RemoveAll(r.cachePath())) }
	killInMidWrite := func() {
		r.graph.found()
		r.commit()
		r.killAtWrite(2, "run", "--full")
	}
	for _, fault := range []struct {
		name   string
		strike func()
	}{
		{"a lost cache", loseCache},
		{"a full run", func() { r.run("--full") }},
		{"a kill", killInMidWrite},
		{"a kill and a lost cache", func() { killInMidWrite(); loseCache() }},
	} {
		fault.strike()
		daemon := r.serve()
		r.await()
		if diff := cmp.Diff(want, r.decisions()); diff != "" {
			t.Fatalf("after %s (-want +got):\n%s", fault.name, diff)
		}
		_, body := daemon.get("/api/v1/jobs/default/nodes/core0_1")
		var node struct {
			Reviewed bool
			Note     string
		}
		must(t, json.Unmarshal([]byte(body), &node))
		if !node.Reviewed || node.Note != want[1]["name"] {
			t.Errorf("after %s, the API gives %s", fault.name, body)
		}
		daemon.stop()
	}
}

// The merge is then known to the cache alone.
func TestAPinFollowsAMergeThatAKillKeptFromNeo4j(t *testing.T) {
	r := newEmptyRig(t, shared.Fresh(t))
	syncertest.Link(t, r.db, syncertest.Clique("a", 7)+syncertest.Clique("b", 7)+syncertest.Clique("c", 4))
	r.run()
	r.exec("MATCH (n:N {k: 'b0'}), (c:N {k: 'c0'}) SET n.ccdPin = c.ccdCommunity")
	r.run()
	r.exec("MATCH (a:N), (c:N) WHERE a.k STARTS WITH 'a' AND c.k STARTS WITH 'c' CREATE (a)-[:R {w: 1}]->(c)")
	r.killAtWrite(1, "run")
	for range 2 {
		r.run()
		if len(r.exec("MATCH (a:N {k: 'a0'}), (n:N {k: 'b0', ccdCommunity: a.ccdCommunity}), "+
			"(c:CCDCommunity {id: a.ccdCommunity}) WHERE c.formerIds = [n.ccdPin] RETURN n")) != 1 {
			t.Fatalf("the pin was lost: %v", r.exec("MATCH (n:N) WHERE n.k ENDS WITH '0' RETURN properties(n)"))
		}
		must(t, os.RemoveAll(r.cachePath()))
	}
}

func TestLongADeniedHistoryLeavesTheFourProperties(t *testing.T) {
	r := newGuardedRig(t, 4)
	r.run()
	r.deny("ccdPrevious")
	r.decide()
	r.start("run").exits(0, "may not set or remove", "ccdPrevious")
	if pinned := r.decisions()[1]["node"].(map[string]any); pinned["ccdCommunity"] != pinned["ccdPin"] ||
		pinned["ccdPrevious"] != nil {
		t.Errorf("the pinned node has %v", pinned)
	}
}
