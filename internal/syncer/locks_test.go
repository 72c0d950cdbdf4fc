package syncer_test

import (
	"strings"
	"testing"

	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// This package's server has no plugin. The larger graph is written in batches, and the smaller a node at a time.
func TestWithoutThePluginALockedNodeIsSetAside(t *testing.T) {
	for _, cliques := range []int{3, 70} {
		r := newRig(t, syncertest.Ring(cliques, 4))
		job, err := r.neo4j.Connect(*r.job, syncer.Options{}.Logger(""))
		if err != nil {
			t.Fatal(err)
		}
		s := syncer.New(*r.job, r.cfg.Cache.Dir, job, syncer.Options{})
		if err := s.Claim(t.Context(), true); err != nil {
			t.Fatal(err)
		}
		commit := r.db.Open(t, nil, "MATCH (n {k: 'q1_2'}) SET n.note = 1")
		summary, err := s.Sync(t.Context(), syncer.Request{SkipBusy: true})
		labels := syncertest.Communities(t, r.db)
		if err != nil || !strings.Contains(summary.WaitingFor, "locked") || labels["q1_2"] != 0 || len(labels) < 4*cliques-1 {
			t.Fatalf("%d nodes are labelled, and the sync waits for %q: %v", len(labels), summary.WaitingFor, err)
		}
		commit("MATCH (n:N) SET n.note = 2")
		summary, err = s.Sync(t.Context(), syncer.Request{SkipBusy: true, Unfinished: true, Routine: true})
		if s.Close(); err != nil || summary.WaitingFor != "" || summary.Written != 1 {
			t.Fatalf("once the node is free, the sync gives %+v, %v", summary, err)
		}
		if err := syncertest.Read(t, r.db).Disagreement(*r.job, syncertest.Cached(t, r.cfg, r.job.Name)); err != nil {
			t.Error(err)
		}
	}
}
