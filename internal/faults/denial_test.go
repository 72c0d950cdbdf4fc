//go:build unix

package faults

import (
	"strings"
	"testing"
)

// deny replaces the list of the properties that the guarded server refuses.
func (r *rig) deny(names ...string) {
	r.Helper()
	r.exec("MATCH (d:Denied) DELETE d")
	r.db.Query(r, "UNWIND $names AS name CREATE (:Denied {name: name})", map[string]any{"names": names})
}

func TestLongDeniedDetailsAreLeftOutWithOneWarning(t *testing.T) {
	const warning = "may not set or remove some of ccdOwnGamma, ccdReason"
	r := newGuardedRig(t, 4)
	unlabelled := func() int { return len(r.exec("MATCH (n:N) WHERE n.ccdCommunity IS NULL RETURN n")) }

	// A refusal of a basic property is an error, and is not blamed on the details.
	r.deny("ccdGamma")
	refused := r.start("run")
	refused.exits(1, "lacks a right", "ccdGamma")
	refused.said(0, warning)

	r.deny("ccdOwnGamma", "ccdReason")
	daemon := r.serve()
	r.await()
	r.upheave()
	r.exec("CREATE (:N {k: 'lone'})")
	r.await()
	_, body := daemon.get("/api/v1/jobs/default/outliers?min_gamma=0")
	daemon.stop()
	daemon.said(1, `"level":"WARN"`, warning)
	daemon.said(0, "cannot sync")
	detailed := r.exec("MATCH (n:N) WHERE coalesce(n.ccdOwnGamma, n.ccdReason) IS NOT NULL RETURN n")
	if unlabelled() > 0 || len(detailed) > 0 || r.record()["status"] != "ok" {
		t.Fatalf("%d nodes lack labels and %d have details; CCDJob is %v", unlabelled(), len(detailed), r.record())
	}
	if s := r.run(); s.Written != 0 {
		t.Errorf("a run rewrote %d nodes for the details that it may not write", s.Written)
	}
	if !strings.Contains(body, `"own_gamma":1,"reason":"isolated"`) {
		t.Errorf("the API lacks the details that Neo4j lacks: %s", body)
	}

	r.exec("MATCH (n:N {k: 'lone'}) DELETE n")
	r.run()
	r.deny()
	if s := r.run(); s.Mode != "unchanged" || s.Written != len(r.stored.nodes) {
		t.Errorf("with the right granted, a run gave %+v", s)
	}
	r.agree()

	// If the right is taken away again, clean removes what it may, and says what it left.
	r.deny("ccdOwnGamma", "ccdReason")
	r.start("clean").exits(0, warning)
	if left := len(r.stored.nodes) - unlabelled(); left > 0 {
		t.Errorf("clean left %d nodes labelled", left)
	}
}
