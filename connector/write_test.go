package connector_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/syncertest"
)

// writers has every way in which a job can be written.
var writers = map[string]func(*config.Job){
	"in one batch":     func(*config.Job) {},
	"a node at a time": func(j *config.Job) { j.Write.BatchSize, j.Write.OutlierLabel, j.Scope.Key = 1, "Odd", "" },
}

func TestWriterContract(t *testing.T) {
	for kind, edit := range writers {
		for name, test := range map[string]func(*rig){
			"Neo4j gets the model, once":     writesTheModelOnce,
			"only the holder writes":         onlyTheHolderWrites,
			"the record shows how it goes":   recordShowsHowItGoes,
			"renewals keep the lease":        renewalsKeepTheLease,
			"a clean leaves nothing of ours": cleanLeavesNothing,
		} {
			t.Run(kind+"/"+name, func(t *testing.T) { test(newRig(t, edit)) })
		}
	}
}

func (r *rig) tryClaim(job connector.Job) error {
	store, err := cache.Open(r.TempDir(), "default")
	r.must(err)
	defer store.Close()
	return job.Lease.Claim(r.Context(), store.Homes(), true)
}

func (r *rig) claim(job connector.Job) {
	r.Helper()
	r.must(r.tryClaim(job))
}

// plan computes a model of the scope, and the work of writing it.
func (r *rig) plan() (*engine.Model, connector.Work) {
	r.Helper()
	m := r.snapshot()
	model, err := engine.Detect(r.Context(), m.Graph(), r.cfg.Jobs[0].Detect)
	r.must(err)
	plan := r.Writer.Plan(model, m, engine.Change{})
	return model, connector.Work{Plan: plan, Version: mirror.Version{Lineage: "A", Serial: 1},
		Record: new(r.record())}
}

// write labels the scope, and checks the result with the oracle.
func (r *rig) write() connector.Written {
	r.Helper()
	model, work := r.plan()
	written, err := r.Writer.Write(r.Context(), work)
	r.must(err)
	job := r.cfg.Jobs[0]
	job.Scope.Types, job.Scope.Weight = []string{"R"}, "w" // The oracle runs no Cypher of the job's.
	r.must(syncertest.Read(r, r.db).Disagreement(job, model))
	return written
}

func writesTheModelOnce(r *rig) {
	r.db.Query(r, "CREATE (:N {k: 'lone'})", nil)
	r.claim(r.Job)
	if first, second := r.write(), r.write(); first.Labelled != 7 || second != (connector.Written{}) {
		r.Errorf("wrote %+v and then %+v, want 7 nodes and then nothing", first, second)
	}
	r.db.Query(r, "MATCH (n {k: 'lone'}) REMOVE n:N", nil)
	if written := r.write(); written.Cleared != 1 {
		r.Errorf("wrote %+v, want the node that left cleared", written)
	}
}

func onlyTheHolderWrites(r *rig) {
	refused := func(when string) {
		r.Helper()
		_, work := r.plan()
		_, err := r.Writer.Write(r.Context(), work)
		if labels := syncertest.Communities(r, r.db); !errors.Is(err, connector.ErrLease) || len(labels) > 0 {
			r.Fatalf("%s, a write gave %v and left %v", when, err, labels)
		}
	}
	refused("before a claim")
	r.claim(r.Job)
	rival := r.connect()
	if err := r.tryClaim(rival); !errors.As(err, new(*connector.HeldError)) {
		r.Fatalf("a second claim gave %v", err)
	}
	r.db.Query(r, "MATCH (j:CCDJob) SET j.leaseUntil = datetime()", nil)
	r.claim(rival)
	refused("after a takeover")
	rival.Lease.Release()
	r.claim(r.Job)
	r.write()
}

func recordShowsHowItGoes(r *rig) {
	r.claim(r.Job)
	r.must(r.Lease.Announce(r.Context(), config.SourcePoll))
	r.must(r.Lease.Fail(r.Context(), errors.New("out of luck")))
	if got := r.record(); got.Summary.Status != "error" || got.LastError != "out of luck" || got.Source != "poll" {
		r.Errorf("after a failure, the record is %+v", got)
	}

	ctx, cut := context.WithCancel(r.Context())
	defer cut()
	model, work := r.plan()
	work.Progress = func(int, int) { cut() }
	if _, err := r.Writer.Write(ctx, work); !errors.Is(err, context.Canceled) {
		r.Fatalf("a write that was cut short gave %v", err)
	}
	if got := r.record(); got.Summary.Status != "syncing" || got.NextID != model.NextID() {
		r.Errorf("in mid-write, the record is %+v", got)
	}
}

func renewalsKeepTheLease(r *rig) {
	r.cfg.Lease = 30 * time.Millisecond
	writer := r.connect()
	r.claim(writer)
	until := func() any { return r.db.Value(r, "MATCH (j:CCDJob) RETURN toString(j.leaseUntil)", nil) }
	first := until()
	defer writer.Lease.KeepRenewing(r.Context(), nil)()
	for deadline := time.Now().Add(2 * time.Minute); until() == first; time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatal("the lease was never renewed")
		}
	}
}

func cleanLeavesNothing(r *rig) {
	r.claim(r.Job)
	r.write()
	cleaned, err := r.Writer.Clean(r.Context())
	r.must(err)
	left := r.db.Value(r, "MATCH (n) WHERE labels(n) <> ['N'] OR keys(n) <> ['k'] RETURN count(n)", nil)
	if cleaned != (connector.Cleaned{Nodes: 6, Communities: 2}) || left != int64(0) {
		r.Errorf("cleaned %+v, and left marks on %v nodes", cleaned, left)
	}
}
