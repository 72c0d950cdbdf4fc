//go:build unix

package faults

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/syncertest"
	"ccdsync/internal/testsupport/testenv"
)

// hasCommunities checks how many communities Neo4j shows, with a sound status and modularity.
func (r *rig) hasCommunities(want int, leastModularity, mostModularity float64) {
	r.Helper()
	ids := slices.Compact(slices.Sorted(maps.Values(syncertest.Communities(r, r.db))))
	record := r.record()
	modularity, _ := record["modularity"].(float64)
	if len(ids) != want || record["status"] != "ok" || modularity < leastModularity || modularity > mostModularity {
		r.Fatalf("the nodes are in %d communities, want %d; CCDJob is %v", len(ids), want, record)
	}
}

// firstPair binds r to one relationship, always the same, and a and b to its ends.
const firstPair = "MATCH (a:N)-[r:R]->(b:N) WITH a, r, b ORDER BY a.k, b.k LIMIT 1 "

func TestFootballRecoversFromOneHeavyPair(t *testing.T) {
	football, err := known.Network(filepath.Dir(testenv.Data(t, "football.edges.csv")), "football")
	must(t, err)
	var edges strings.Builder
	for _, e := range football.Edges {
		fmt.Fprintf(&edges, "%d-%d ", e[0], e[1])
	}
	for _, c := range []struct{ name, spoil, mend string }{
		{
			"10,000 more relationships",
			firstPair + "UNWIND range(1, 10000) AS i CREATE (a)-[:R {w: 1, extra: true}]->(b)",
			"MATCH ()-[r:R {extra: true}]->() DELETE r",
		},
		{"a weight of 1.7e12", firstPair + "SET r.w = 1.7e12", firstPair + "SET r.w = 1"},
	} {
		for _, syncedBefore := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s, synced before: %t", c.name, syncedBefore), func(t *testing.T) {
				r := newEmptyRig(t, shared.Fresh(t))
				syncertest.Link(t, r.db, edges.String())
				if syncedBefore {
					r.run()
				}
				r.exec(c.spoil)
				daemon := r.serve()
				r.await()
				r.exec(c.mend)
				r.await()
				r.hasCommunities(12, 0.59, 0.61)
				daemon.stop()
				daemon.said(0, "cannot sync")
				r.matchesCache()
			})
		}
	}
}

func TestTrianglesRecoverFromAWeightOf1e17(t *testing.T) {
	for _, pair := range [][2]string{{"a", "b"}, {"c", "x"}} {
		for _, live := range []bool{true, false} {
			t.Run(fmt.Sprintf("on %v, corrected live: %t", pair, live), func(t *testing.T) {
				r := newEmptyRig(t, shared.Fresh(t))
				weigh := func(weight float64) {
					r.db.Query(t, "MATCH (:N {k: $a})-[r]->(:N {k: $b}) SET r.w = $w",
						map[string]any{"a": pair[0], "b": pair[1], "w": weight})
				}
				syncertest.Link(t, r.db, syncertest.Triangles)
				weigh(1e17)
				r.run()
				if !live {
					weigh(1)
				}
				for range 2 {
					daemon := r.serve()
					r.await()
					weigh(1)
					r.await()
					r.hasCommunities(2, 0.35, 0.36)
					daemon.stop()
					daemon.said(0, "panic")
					r.matchesCache()
				}
			})
		}
	}
}

func TestAnUpgradeMeasuresExcessModularity(t *testing.T) {
	r := newReleasedRig(t, firstRelease)
	s := r.run()
	if excess, _ := r.record()["excessModularity"].(float64); s.Mode != "unchanged" || excess < 0.1 {
		t.Errorf("after a run that was %s, planted communities have the excess modularity %v", s.Mode, excess)
	}
}
