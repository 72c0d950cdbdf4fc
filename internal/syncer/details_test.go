package syncer_test

import (
	"testing"

	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// newBridgeRig has two cliques, the node m between them, and the node lone.
func newBridgeRig(t *testing.T) *rig {
	t.Helper()
	r := newRig(t, syncertest.Clique("a", 5)+syncertest.Clique("b", 5)+"m-a0 m-b0")
	r.exec("CREATE (:N {k: 'lone'})")
	r.sync()
	return r
}

func TestOnlyOutliersHaveAReason(t *testing.T) {
	r := newBridgeRig(t)
	const reasons = "MATCH (n:N) WHERE n.ccdReason IS NOT NULL RETURN n.k AS k, n.ccdReason AS reason ORDER BY k"
	r.same("reasons", []map[string]any{{"k": "lone", "reason": "isolated"}, {"k": "m", "reason": "bridge"}},
		r.db.Query(t, reasons, nil))
	r.link("m-a1 m-a2 m-a3 lone-b1 lone-b2")
	r.sync()
	r.same("reasons once both have a home", []map[string]any{}, r.db.Query(t, reasons, nil))
}

func TestTamperedDetailsAreRepaired(t *testing.T) {
	r := newBridgeRig(t)
	for _, c := range []struct{ key, vandal string }{
		{"m", "REMOVE n.ccdOwnGamma"},
		{"m", "SET n.ccdOwnGamma = 0.1"},
		{"m", "SET n.ccdOwnGamma = toString(n.ccdOwnGamma)"},
		{"m", "SET n.ccdOwnGamma = 0.0 / 0.0"},
		{"m", "REMOVE n.ccdReason"},
		{"m", "SET n.ccdReason = 'group'"},
		{"m", "SET n.ccdReason = 'unheard of'"},
		{"a3", "SET n.ccdReason = 'bridge'"},
		{"a3", "SET n.ccdReason = ''"},
		{"a3", "SET n.ccdReason = 7"},
		// These are within the tolerance, but cannot stand.
		{"a3", "SET n.ccdOwnGamma = n.ccdGamma + 0.01"},
		{"a3", "SET n.ccdOwnGamma = -0.01"},
		{"lone", "SET n.ccdGamma = 0.98"},
	} {
		t.Log(c)
		r.exec("MATCH (n:N {k: '" + c.key + "'}) " + c.vandal)
		r.expect(syncer.ModeUnchanged, 1)
	}
}

func TestOwnGammaMayLagByTheTolerance(t *testing.T) {
	r := newBridgeRig(t)
	r.exec("MATCH (n:N {k: 'lone'}) SET n.ccdOwnGamma = 0.96")
	r.expect(syncer.ModeUnchanged, 0)
	r.job.Write.GammaTolerance = 0.03
	r.expect(syncer.ModeUnchanged, 1)
}

func TestFillingInTheDetailsLeavesALaggingGammaAlone(t *testing.T) {
	r := newBridgeRig(t)
	r.exec("MATCH (n:N {k: 'lone'}) SET n.ccdGamma = 0.97 REMOVE n.ccdOwnGamma, n.ccdReason")
	r.expect(syncer.ModeUnchanged, 1)
	if r.count("(:N {k: 'lone', ccdGamma: 0.97, ccdOwnGamma: 0.97, ccdReason: 'isolated'})") != 1 {
		t.Errorf("got %v", r.db.Query(t, "MATCH (n:N {k: 'lone'}) RETURN properties(n)", nil))
	}
	r.expect(syncer.ModeUnchanged, 0)
}

func TestDetailsGoWithTheOtherProperties(t *testing.T) {
	r := newBridgeRig(t)
	having := func(prefix string) int {
		return r.count("(n) WHERE any(key IN keys(n) WHERE key STARTS WITH '" + prefix + "')")
	}
	r.exec("MATCH (n:N {k: 'm'}) REMOVE n:N CREATE (copy:Copy) SET copy = properties(n)")
	if s := r.sync(); s.Cleared != 2 || having("ccd") != s.Nodes {
		t.Errorf("%d nodes were cleared, and %d have properties", s.Cleared, having("ccd"))
	}
	r.job.Write.Prefix = "team"
	if r.sync(); having("ccd") != 0 || r.count("(:N {teamReason: 'isolated'})") != 1 {
		t.Errorf("after a change of prefix, the nodes are %v", r.everything())
	}
	if _, err := r.clean(r.job.Name); err != nil || having("team") != 0 {
		t.Errorf("after clean, the nodes are %v: %v", r.everything(), err)
	}
}

func TestTwoPrefixesMayNotGiveOneName(t *testing.T) {
	r := newBridgeRig(t)
	r.job.Name, r.job.Write.Prefix = "other", "ccdOwn"
	r.refuses(errclass.Settings, `job "default"`, "ccdOwnGamma")
}
