//go:build unix

package faults

import (
	"maps"
	"slices"
	"testing"
)

func TestAReconcileRepairsTampering(t *testing.T) {
	r := newRig(t, 4)
	daemon := r.serve("--source", "poll", "--schedule", "1s")
	eventually(t, r.wrong)
	r.upheave()
	eventually(t, r.wrong)
	for _, harm := range []string{
		"MATCH (n:N) REMOVE n.ccdCommunity, n.ccdGamma, n.ccdOutlier, n.ccdRunnerUp",
		"MATCH (n:N) SET n.ccdCommunity = 1, n.ccdOwnGamma = 2.0, n.ccdReason = 'whim'",
		"MATCH (n:N) SET n.ccdCommunity = toString(n.ccdCommunity), n.ccdGamma = [1], n.ccdRunnerUp = -1",
		"MATCH (c:CCDCommunity) DETACH DELETE c",
		"MATCH (c:CCDCommunity) CREATE (twin:CCDCommunity) SET twin = properties(c), c.size = 'many'",
		"MATCH (j:CCDJob) DELETE j",
		"MATCH (j:CCDJob) SET j = {name: j.name}",
	} {
		t.Log(harm)
		r.exec(harm)
		eventually(t, r.wrong)
	}
	daemon.stop()
	r.agree()
}

// An export to text and an import turn every property into a string.
func TestNoValueOnTheJobsNodeStopsTheJob(t *testing.T) {
	r := newRig(t, 3)
	r.run()
	r.agree()
	names := append(slices.Collect(maps.Keys(r.record())), "leaseOwner", "leaseHolder", "leaseHomes", "leaseUntil",
		"lastError")
	for _, value := range []any{"text", true, int64(-1), 0.5, []any{int64(1)}} {
		t.Logf("%#v", value)
		spoilt := map[string]any{}
		for _, name := range names {
			if name != "name" {
				spoilt[name] = value
			}
		}
		r.db.Query(t, "MATCH (j:CCDJob) SET j += $spoilt", map[string]any{"spoilt": spoilt})
		r.start("status").exits(0)
		r.run()
		r.agree()
	}
}
