package daemon_test

import (
	"fmt"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/testsupport/syncertest"
)

// addJob adds a copy of the first job, with its name for a prefix.
func (r *rig) addJob(name string, edit func(*config.Job)) {
	job := *r.job
	job.Name, job.Write.Prefix, job.Write.OutlierLabel = name, name, ""
	edit(&job)
	r.cfg.Jobs = append(r.cfg.Jobs, job)
	r.job = &r.cfg.Jobs[0]
}

func TestAJobFollowsTheJobThatItReads(t *testing.T) {
	for name, scope := range map[string]config.Scope{
		"its outlier label": {Labels: []string{"Odd"}},
		"its property":      {NodeQuery: "MATCH (node:N) WHERE node.ccdOutlier RETURN node"},
	} {
		t.Run(name, func(t *testing.T) {
			bothSources(t, func(r *rig) {
				r.job.Write.OutlierLabel = "Odd"
				// With the feed, the first job syncs only when someone waits for it.
				r.addJob("second", func(j *config.Job) { j.Scope = scope })
				r.job.Trigger.OnChange = r.job.Trigger.Source == config.SourcePoll
				r.link(syncertest.Triangles)
				r.exec("CREATE (:N {k: 'lone'})")
				r.start()
				r.settle()
				follows := func() error {
					wrong := r.db.Query(r, `MATCH (n:N) WHERE n.ccdOutlier IS NULL
						OR n.ccdOutlier <> (n.secondCommunity IS NOT NULL) RETURN properties(n)`, nil)
					if len(wrong) > 0 {
						return fmt.Errorf("the second job is stale on %v", wrong)
					}
					return nil
				}
				r.eventually(follows)
				for _, edit := range []string{
					"CREATE (:N {k: 'another'})",
					"MATCH (n {k: 'lone'}), (a {k: 'a'}), (b {k: 'b'}) " +
						"CREATE (a)-[:R]->(n)-[:R]->(b), (:N {k: 'third'})",
				} {
					if r.exec(edit); r.job.Trigger.Source == config.SourcePoll {
						r.eventually(follows)
						continue
					}
					r.exec("CALL ccd.await('second', 100000)")
					if err := follows(); err != nil {
						r.Fatalf("after ccd.await, %v", err)
					}
				}
			})
		})
	}
}

func TestAwaitFailsWhileTheJobThatIsReadDoes(t *testing.T) {
	r := newRig(t, shared.Fresh(t), config.SourcePlugin)
	r.addJob("second", func(j *config.Job) {
		j.Scope = config.Scope{NodeQuery: "MATCH (node:N) WHERE node.ccdGamma < 0.5 RETURN node"}
	})
	r.link(syncertest.Triangles)
	r.start()
	r.settle()
	r.exec("MATCH ({k: 'c'})-[r]->({k: 'x'}) SET r.w = -1")
	_, err := r.db.Try("CALL ccd.await('second', 100000)", nil)
	if err == nil || !strings.Contains(err.Error(), "job default, which failed") {
		t.Fatalf("ccd.await gave %v", err)
	}
	r.exec("MATCH ({k: 'c'})-[r]->({k: 'x'}) SET r.w = 1")
	r.exec("CALL ccd.await('second', 100000)")
}

func TestLongJobsThatFeedEachOtherAreStopped(t *testing.T) {
	for _, names := range [][]string{{"ccd", "second"}, {"ccd", "second", "third"}} {
		r := newRig(t, shared.Fresh(t), config.SourcePlugin)
		reading := func(prefix string) config.Scope {
			return config.Scope{NodeQuery: "MATCH (node:N) WHERE coalesce(node." + prefix + "Gamma, 0) < 1 RETURN node"}
		}
		for i, name := range names[1:] {
			r.addJob(name, func(j *config.Job) { j.Scope = reading(names[i]) })
		}
		r.job.Scope = reading(names[len(names)-1])
		r.link(syncertest.Triangles)
		r.start()
		for _, job := range r.daemon.Jobs() {
			r.eventually(func() error {
				if s := job.State(); s.ErrorClass != errclass.Settings || !strings.Contains(s.LastError, "feed each") {
					return fmt.Errorf("the state is %+v", s)
				}
				return nil
			})
		}
		_, err := r.db.Try("CALL ccd.await('second', 100000)", nil)
		if !strings.Contains(fmt.Sprint(err), "feed each") {
			t.Errorf("ccd.await gave %v", err)
		}

		r.stop()
		r.job.Scope = config.Scope{Labels: []string{"N"}}
		r.start()
		r.settle()
		r.eventually(func() error {
			_, err := r.db.Try("CALL ccd.await($job, 100000)", map[string]any{"job": names[len(names)-1]})
			return err
		})
		r.stop()
	}
}
