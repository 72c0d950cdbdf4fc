//go:build unix

package faults

import (
	"syscall"
	"testing"
)

// overflowFeed pushes all earlier changes out of the plugin's ring, in
// transactions that are each small enough to be listed, and leaves no trace.
func (r *rig) overflowFeed() {
	r.Helper()
	cursor := r.db.Value(r, "CALL ccd.changes('', 0) YIELD cursor RETURN cursor", nil)
	r.exec("UNWIND range(1, 5000) AS i CREATE (:Ballast)")
	for range 20 {
		r.exec("MATCH (n:Ballast) SET n.x = coalesce(n.x, 0) + 1")
	}
	r.exec("MATCH (n:Ballast) DELETE n")
	if r.db.Value(r, "CALL ccd.changes($cursor, 0) YIELD gap RETURN gap", map[string]any{"cursor": cursor}) != true {
		r.Fatal("the feed did not overflow")
	}
}

func TestAChangeThatTheFeedLostIsFound(t *testing.T) {
	r := newRig(t, 4)
	r.configure("lease: 10m\n")
	daemon := r.serve()
	r.settle()
	daemon.signal(syscall.SIGSTOP)
	// The long poll that is already waiting takes this change, and not the next.
	r.exec("MATCH (n:Bystander) SET n.x = 1")
	r.exec("MATCH (n:Bystander) REMOVE n.x")
	r.upheave()
	r.overflowFeed()
	daemon.signal(syscall.SIGCONT)
	r.finish(daemon)
}
