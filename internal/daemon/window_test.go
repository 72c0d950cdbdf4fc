package daemon_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/testsupport/syncertest"
)

// windowed starts a daemon with a window of an hour, and returns a function that has one edge leave it soon.
func (r *rig) windowed() (expireSoon func() time.Time) {
	r.job.Scope.Time, r.job.Scope.Window = "at", time.Hour
	r.link(syncertest.Triangles)
	r.exec("MATCH ()-[r]->() SET r.at = timestamp()")
	r.start()
	r.settle()
	return func() time.Time {
		// A slow machine may not see the edge in time, and then gets longer.
		for lead := time.Second; ; lead *= 2 {
			leaves := time.Now().Add(lead).Truncate(time.Millisecond)
			r.db.Query(r, "MATCH ({k: 'c'})-[r]->({k: 'x'}) SET r.at = $at",
				map[string]any{"at": leaves.Add(-time.Hour).UnixMilli()})
			if r.job.Trigger.Source == config.SourcePlugin {
				r.exec("CALL ccd.await()")
			}
			for ; time.Now().Before(leaves); time.Sleep(5 * time.Millisecond) {
				if s := r.state().Summary; s.ExpiresAt.Equal(leaves) && s.Edges == 7 {
					return leaves
				}
			}
		}
	}
}

func TestAnEdgeLeavesTheWindowWithNoCommit(t *testing.T) {
	bothSources(t, func(r *rig) {
		r.windowed()()
		r.until("the expiry", func(s daemon.State) bool { return s.Summary.Edges == 6 })
		r.settle()
		r.eventually(func() error {
			if !strings.Contains(r.log.String(), `action=patch reason="relationships have left the window"`) {
				return errors.New("no patch followed the expiry")
			}
			return nil
		})
	})
}

func TestAwaitAndStatusAccountForAnExpiry(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.job.Trigger.OnChange = false
	time.Sleep(time.Until(r.windowed()()) + time.Millisecond)
	status := func() any {
		return r.db.Value(t, "CALL ccd.status() YIELD behind MATCH (j:CCDJob) RETURN toString(behind) + ' ' + j.edges", nil)
	}
	if got := status(); got != "true 7" {
		t.Errorf("before the await, behind and the edges are %v", got)
	}
	r.settle()
	if got := status(); got != "false 6" {
		t.Errorf("after the await, behind and the edges are %v", got)
	}
}

func TestAHubIsNamedAsItCrossesTheLimitAndARingKeepsItsID(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.job.Scope = config.Scope{Labels: []string{"N"}, Through: []string{"Card"}, Key: "k", MaxDegree: 3}
	r.job.Detect.Algorithm, r.job.Detect.MinSize = "components", 3
	r.job.Scope.Caption = config.Caption{"Card": {"number"}}
	r.link("a-b b-c c-d")
	r.exec("CREATE (card:Card {number: '4111'}) FOREACH (k IN ['x', 'y', 'z'] | CREATE (:N {k: k})-[:HAS]->(card))")
	r.start()
	r.settle()
	before := r.communities()
	for _, step := range []struct{ edit, hubs string }{
		{"MATCH (card:Card) CREATE (:N {k: 'w'})-[:HAS]->(card)", `"4111" (4 neighbours)`},
		{"MATCH (w {k: 'w'}) DETACH DELETE w", ""},
	} {
		r.exec(step.edit)
		r.settle()
		got := r.db.Value(t, "CALL ccd.status() YIELD hubs RETURN coalesce(hubs[0], '')", nil)
		s := r.state().Summary
		if got != step.hubs || s.Action != "patch" || (r.communities()["x"] == 0) != (step.hubs != "") {
			t.Errorf("after %s: the hubs are %v, and the summary %+v", step.edit, got, s)
		}
	}
	r.keeps(before)
}
