package daemon_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/internal/daemon"
	"ccdsync/internal/decision"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/syncertest"
)

// stopInStep stops the daemon between two syncs.
func (r *rig) stopInStep() {
	r.Helper()
	r.settle()
	r.until("a quiet moment", func(s daemon.State) bool { return s.Phase == daemon.PhaseIdle && s.Lag == 0 })
	r.stop()
}

// startsWith starts the daemon, checks its labels, and returns its first sync.
func (r *rig) startsWith(want decision.Action) syncer.Summary {
	r.Helper()
	r.drain()
	r.start()
	r.settle()
	first := r.drain()[0]
	if first.Err != nil || first.Summary.Action != want {
		r.Fatalf("the first sync is %+v, want the action %q\n%s", first, want, r.log.String())
	}
	return first.Summary
}

func (r *rig) checkpointPath() string {
	return filepath.Join(r.cfg.Cache.Dir, "job-default", "CHECKPOINT")
}

func TestARestartPatchesEveryKindOfChangeThatItMissed(t *testing.T) {
	for name, c := range map[string]struct {
		settings func(*config.Job)
		// To delete every relationship deletes the links between our communities too, and only a snapshot mends those.
		snapshots int
	}{
		"keys": {func(j *config.Job) { j.Write.OutlierLabel = "Odd" }, 0},
		"element ids, levels and links": {func(j *config.Job) {
			j.Scope.Key, j.Detect.MaxSize, j.Write.Links = "", 2, config.LinksCCD
		}, 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, shared.Fresh(t), config.SourcePlugin)
			c.settings(r.job)
			r.link(syncertest.Triangles)
			r.start()
			r.stopInStep()
			if s := r.startsWith(decision.Patch); s.Mode != syncer.ModeUnchanged || s.Written > 0 {
				t.Errorf("with no change, the restart was %+v", s)
			}
			for _, edit := range everyKindOfChange {
				t.Log(edit)
				r.stopInStep()
				r.exec(edit)
				r.start()
				r.settle()
			}
			r.logged("has just taken the job", c.snapshots)
		})
	}
}

func TestARestartKeepsWhatTheLastFullReadFound(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.job.Scope.BadKey = config.BadKeySkip
	r.link(syncertest.Triangles)
	r.exec("MATCH ()-[r]->(n) WHERE n.k <> 'a' REMOVE r.w")
	r.exec("CREATE (:N), (:N {k: 'twin', first: true}), (:N {k: 'twin'})")
	r.start()
	r.stopInStep()
	if s := r.startsWith(decision.Patch); s.SkippedKeys != 3 || !strings.Contains(s.Warning, `had no "w"`) {
		t.Errorf("%d keys are skipped, and the warning is %q", s.SkippedKeys, s.Warning)
	}
	r.stopInStep()
	r.exec("MATCH (n {first: true}) DELETE n")
	if s := r.startsWith(decision.Reconcile); s.SkippedKeys != 1 {
		t.Errorf("%d keys are skipped", s.SkippedKeys)
	}
}

func TestARestartReadsTheScopeUnlessTheFeedTellsAll(t *testing.T) {
	spoil := func(edit func(data []byte) []byte) func(*rig) {
		return func(r *rig) {
			data, err := os.ReadFile(r.checkpointPath())
			if err == nil {
				err = os.WriteFile(r.checkpointPath(), edit(data), 0o600)
			}
			if err != nil {
				r.Fatal(err)
			}
		}
	}
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.link(syncertest.Ring(6, 4))
	r.exec("MATCH ({k: 'q0_0'})-[r]->() SET r.at = timestamp()")
	r.start()
	for _, c := range []struct {
		name      string
		whileDown func(*rig)
	}{
		{"an empty checkpoint", spoil(func([]byte) []byte { return nil })},
		{"one that is cut short", spoil(func(data []byte) []byte { return data[:len(data)/2] })},
		{"a flipped bit", spoil(func(data []byte) []byte { data[len(data)/2] ^= 1; return data })},
		{"a gap in the feed", func(r *rig) {
			r.exec("UNWIND range(1, 50001) AS i CREATE (:Other)")
			r.exec("MATCH (n:Other) DELETE n")
		}},
		{"a write that was cut short", func(r *rig) { r.exec("MATCH (j:CCDJob) SET j.status = 'syncing'") }},
		{"a run in between", func(r *rig) {
			_, err := syncer.Run(r.Context(), syncertest.Open(r, r.cfg), *r.job, syncer.RunMode{}, syncer.Options{})
			if err != nil {
				r.Fatal(err)
			}
		}},
		{"another scope", func(r *rig) { r.job.Scope.Types = nil }},
		{"a window", func(r *rig) { r.job.Scope.Time, r.job.Scope.Window = "at", time.Hour }},
		{"the same window", func(*rig) {}},
	} {
		t.Log(c.name)
		r.stopInStep()
		r.link("q1_1-q1_2")
		c.whileDown(r)
		r.startsWith(decision.Reconcile)
	}
}
