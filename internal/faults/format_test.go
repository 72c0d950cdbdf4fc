//go:build unix

package faults

import (
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/syncertest"
)

func (r *rig) loadFormat1() {
	r.Helper()
	fixture, err := os.ReadFile("testdata/format1.cypher")
	must(r, err)
	r.db.Wipe(r)
	r.exec(string(fixture))
}

func TestFormat1OpensWhole(t *testing.T) {
	r := newRig(t, 1)
	r.loadFormat1()
	r.exec("MATCH (j:CCDJob) SET j.leaseUntil = datetime() + duration('PT1H')")
	db, err := connector.Open(syncertest.Config(r, r.db))
	must(t, err)
	defer db.Close()
	records, err := db.Records(t.Context())
	must(t, err)
	want := []connector.Record{{
		Name: "default", Prefix: "ccd", Source: "plugin", NextID: 40,
		LastSync: time.Date(2026, 12, 21, 12, 0, 0, 0, time.UTC),
		Version:  mirror.Version{Lineage: "ZJ3QMBN6W2XKTR4YFD7HAC5LVE", Serial: 17}, Holder: "graph-1, pid 7",
		Daemon: true,
		Summary: engine.Summary{
			Status: "weak-structure", Warning: "few trials were valid", Nodes: 6, Edges: 7, Communities: 2, Outliers: 1,
			Modularity: 0.357, Mixing: 0.143, MeanGamma: 0.083, UncertainShare: 0.167, Trials: 32, ValidTrials: 9,
			RemoteTrials: 4,
		},
	}}
	diff := cmp.Diff(want, records, cmpopts.IgnoreUnexported(connector.Record{}),
		cmpopts.IgnoreFields(connector.Record{}, "LeaseLeft"))
	if diff != "" {
		t.Error(diff)
	}
	if size := r.db.Value(t, "CALL ccd.communities() YIELD id, size WHERE id = 12 RETURN size", nil); size != int64(3) {
		t.Errorf("the plugin finds %v members", size)
	}
	r.start("run").exits(1, "graph-1, pid 7")
}

func TestASyncGoesOnFromFormat1(t *testing.T) {
	r := newRig(t, 1)
	r.loadFormat1()
	old := r.record()
	syncertest.Link(t, r.db, "p-q")
	daemon := r.serve()
	r.await()
	want := map[string]int64{"a": 7, "b": 7, "c": 7, "x": 12, "y": 12, "z": 12, "p": 40, "q": 40}
	if diff := cmp.Diff(want, syncertest.Communities(t, r.db)); diff != "" {
		t.Error(diff)
	}
	if left := r.exec("MATCH (n:Odd) RETURN n"); len(left) > 0 {
		t.Error("the outlier label on record was not retired")
	}

	// An older ccd-sync or plugin must be able to read what still claims to be format 1.
	now := r.record()
	delete(old, "warning")
	delete(old, "outlierLabel")
	for name, value := range old {
		if now["formatVersion"] == int64(1) && reflect.TypeOf(now[name]) != reflect.TypeOf(value) {
			t.Errorf("%s was a %T, and is a %T", name, value, now[name])
		}
	}
	daemon.stop()
}
