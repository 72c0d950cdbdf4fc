package daemon_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/syncertest"
)

// planted returns 20 groups of 25 nodes as edges for link. A node has about ten
// neighbours in its group and two outside.
func planted(seed int) []string {
	var edges []string
	for _, e := range generate.Planted(20, 25, 10.0/24, 2.0/475, int64(seed)).Edges {
		edges = append(edges, fmt.Sprintf("n%d-n%d", e[0], e[1]))
	}
	return edges
}

// inBatches links edges in n transactions, and calls after with the number of each.
func (r *rig) inBatches(edges []string, n int, after func(batch int)) {
	r.Helper()
	for batch := range n {
		r.link(strings.Join(edges[batch*len(edges)/n:(batch+1)*len(edges)/n], " "))
		after(batch + 1)
	}
}

func (r *rig) restart() {
	r.Helper()
	r.stop()
	r.start()
}

func TestLongAReloadKeepsTheIDs(t *testing.T) {
	const nodes, relationships = "MATCH (n:N) %s DETACH DELETE n", "MATCH ()-[n:R]->() %s DELETE n"
	for seed, c := range []struct {
		name, delete, key  string
		deletions, batches int
	}{
		{"nodes, at once", nodes, "k", 1, 1},
		{"nodes, in ten batches", nodes, "k", 1, 10},
		{"nodes, deleted in batches too", nodes, "k", 10, 10},
		{"relationships, at once", relationships, "k", 1, 1},
		{"relationships, deleted in batches too", relationships, "k", 10, 10},
		{"relationships, with no key", relationships, "", 1, 10},
	} {
		t.Run(c.name, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(uint64(seed), 2))
			r := newRig(t, shared.Fresh(t), config.SourcePlugin)
			r.job.Scope.Key = c.key
			r.exec("CREATE INDEX FOR (n:N) ON (n.k)")
			r.exec("CALL db.awaitIndexes()")
			edges := planted(seed)
			r.inBatches(edges, 1, func(int) {})
			r.exec("MATCH (n:N) SET n.turn = toInteger(substring(n.k, 1)) * 7919 % 503")
			r.exec("MATCH (a)-[r:R]->(b) SET r.turn = (a.turn * 31 + b.turn) % 503")
			r.start()
			r.settle()
			before := r.communities()

			for batch := 1; batch <= c.deletions; batch++ {
				r.exec(fmt.Sprintf(c.delete, fmt.Sprintf("WHERE n.turn < %d", batch*503/c.deletions)))
				r.settle()
			}
			rng.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
			r.inBatches(edges, c.batches, func(batch int) {
				if r.settle(); batch == c.batches/2 {
					r.restart()
				}
			})

			kept, after := 0, r.communities()
			for key, id := range before {
				if after[key] == id {
					kept++
				}
			}
			t.Logf("%d of %d nodes have their old id", kept, len(before))
			if kept < len(before)*9/10 || c.batches == 1 && kept < len(before) {
				t.Error("that is too few")
			}
		})
	}
}

func TestOneCommunityLeavesAndComesBack(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.link(syncertest.Ring(15, 6) + syncertest.Clique("away", 4))
		r.start()
		r.settle()
		before := r.communities()
		r.exec("MATCH (n:N) WHERE n.k STARTS WITH 'away' DETACH DELETE n")
		r.settle()
		r.link(syncertest.Clique("stranger", 4))
		r.settle()
		r.link(syncertest.Clique("away", 4))
		r.settle()
		r.keeps(before)
		if id := r.communities()["stranger0"]; id == before["away0"] {
			r.Errorf("a stranger has the id %d", id)
		}
		r.stop()
		if err := syncertest.Read(r, r.db).Disagreement(*r.job, syncertest.Cached(r, r.cfg, "default")); err != nil {
			r.Error(err)
		}
	})
}

func TestKeysThatChangeInPlaceKeepTheIDs(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.link(syncertest.Ring(15, 6))
		r.exec("MATCH (n:N) SET n.first = n.k")
		ids := func() string {
			return fmt.Sprint(r.db.Query(r, "MATCH (n:N) RETURN n.ccdCommunity AS id ORDER BY n.first", nil))
		}
		r.start()
		r.settle()
		before := ids()
		for _, edit := range []struct {
			cypher  string
			stopped bool
		}{
			{"MATCH (n:N) SET n.k = 'new ' + n.k", false},
			{"MATCH (n:N) SET n.k = 'newer ' + n.k", true},
			{"MATCH (n:N) WHERE n.first STARTS WITH 'q7_' SET n.k = 'few ' + n.k", false},
			// Every node takes the key of one in another community.
			{`MATCH (n:N) WITH n ORDER BY n.first WITH collect(n) AS nodes, collect(n.k) AS keys
				UNWIND range(0, 89) AS i WITH nodes[i] AS n, keys[(i + 20) % 90] AS key SET n.k = key`, false},
		} {
			if edit.stopped {
				r.stop()
			}
			if r.exec(edit.cypher); edit.stopped {
				r.start()
			}
			r.settle()
			if after := ids(); after != before {
				r.Fatalf("after %s\nthe ids went from %s\nto %s", edit.cypher, before, after)
			}
		}
	})
}

// holdingRig has synced a ring, and lost its edges in batches that are each well under half.
func holdingRig(r *rig, hold time.Duration) (labels map[string]int64) {
	r.Helper()
	r.job.Trigger.Hold, r.job.Trigger.MaxDelay = hold, 50*time.Millisecond
	r.link(syncertest.Ring(10, 5))
	r.start()
	r.settle()
	for range 2 {
		r.exec("MATCH ()-[r:R]->() WITH r LIMIT 25 DELETE r")
		r.settle()
	}
	labels = r.communities()
	r.exec("MATCH ()-[r:R]->() WITH r LIMIT 25 DELETE r")
	return labels
}

func (r *rig) isHeld(labels map[string]int64) {
	r.Helper()
	r.until("a hold", func(s daemon.State) bool { return s.Phase == daemon.PhaseHolding && s.Pending == 0 })
	status := r.db.Value(r, "CALL ccd.status() YIELD job, status, behind WHERE job = 'default' "+
		"RETURN status = 'behind' AND coalesce(behind, true)", nil)
	if status != true || !maps.Equal(labels, r.communities()) || r.state().Lag == 0 {
		r.Fatalf("in a hold the labels changed, or the job is not behind: %+v", r.state())
	}
}

func (r *rig) holdEnds() {
	r.Helper()
	r.eventually(func() error { return r.disagreement(*r.job) })
	r.until("the end of the hold", func(s daemon.State) bool { return s.Phase == daemon.PhaseIdle && s.Lag == 0 })
}

func TestAHoldLastsUntilTheGraphHasRegrown(t *testing.T) {
	bothSources(t, func(r *rig) {
		labels := holdingRig(r, time.Hour)
		r.isHeld(labels)
		r.exec("MATCH ()-[r:R]->() DELETE r")
		edges := strings.Fields(syncertest.Ring(10, 5))
		r.link(strings.Join(edges[:80], " "))
		r.restart()
		r.isHeld(labels)
		r.link(strings.Join(edges[80:], " "))
		r.holdEnds()
		r.logged("holding the labels", 2)
	})
}

func TestAHoldEndsWhenItsTimeIsUp(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	holdingRig(r, 300*time.Millisecond)
	r.holdEnds()
	r.logged("holding the labels", 1)
	r.until("a sync set off by the end of the hold", func(daemon.State) bool {
		return slices.ContainsFunc(r.drain(), func(o daemon.Outcome) bool { return o.Trigger == "hold" })
	})
	// The graph is now as small as it is, and a further edit is no reload.
	r.link("p-q")
	r.holdEnds()
	r.logged("holding the labels", 1)
}

func TestAwaitEndsTheHoldOfItsOwnJobOnly(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.addJob("other", func(*config.Job) {})
	labels := holdingRig(r, time.Hour)
	r.isHeld(labels)
	r.exec("CALL ccd.await('other')")
	r.isHeld(labels)
	r.settle()
	r.holdEnds()
}
