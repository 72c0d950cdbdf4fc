package syncer_test

import (
	"testing"

	"ccdsync/internal/errclass"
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
