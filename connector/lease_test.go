package connector

import (
	"errors"
	"fmt"
	"sync"
	"testing"

	"ccdsync/engine"
)

func TestRivalsLeaveOneHolderAndOneNode(t *testing.T) {
	server := shared.Fresh(t)
	job := openJob(t, server, Spec{})
	for round := range 10 {
		server.Query(t, "MATCH (j:CCDJob) DELETE j", nil)
		leases := make([]*Lease, 4)
		var rivals sync.WaitGroup
		for i := range leases {
			rivals.Go(func() {
				var err error
				leases[i], err = job.Claim(t.Context(), holder(fmt.Sprint("rival ", i)))
				if err != nil && !errors.Is(err, ErrLease) {
					t.Error(err)
				}
			})
		}
		rivals.Wait()
		winners := 0
		for _, lease := range leases {
			if lease != nil {
				winners++
			}
		}
		if nodes := server.Value(t, "MATCH (j:CCDJob) RETURN count(*)", nil); winners != 1 || nodes != int64(1) {
			t.Fatalf("round %d: %d winners and %v CCDJob nodes", round, winners, nodes)
		}
	}
}

func TestAHolderThatLostItsLeaseWritesNothing(t *testing.T) {
	server := shared.Fresh(t)
	server.Query(t, "CREATE (:N)-[:R]->(:N)", nil)
	job := openJob(t, server, Spec{})
	ctx := t.Context()
	thawed := mustClaim(t, job, "thawed")
	mirror := mustPull(t, job)
	model, err := engine.Detect(ctx, mirror.Graph(), engine.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	server.Query(t, "MATCH (j:CCDJob) SET j.leaseUntil = datetime()", nil)
	successor := mustClaim(t, job, "successor")

	everything := func() string {
		return fmt.Sprint(server.Query(t, "MATCH (n) RETURN properties(n) ORDER BY id(n)", nil))
	}
	for _, then := range []func() error{
		func() error { return nil },
		func() error { return successor.Release(ctx) },
		func() error { _, err := server.Try("MATCH (j:CCDJob) DELETE j", nil); return err },
	} {
		if err := then(); err != nil {
			t.Fatal(err)
		}
		before := everything()
		for _, err := range []error{
			thawed.Write(ctx, job.Plan(model, mirror, engine.Change{}), Version{}, nil), thawed.Renew(ctx),
			thawed.Fail(ctx, ErrData),
		} {
			if !errors.Is(err, ErrLease) {
				t.Errorf("got %v, want a lost lease", err)
			}
		}
		if err := thawed.Release(ctx); err != nil {
			t.Error(err)
		}
		if after := everything(); after != before {
			t.Errorf("before: %s\nafter: %s", before, after)
		}
	}
}

func TestClaimingAgainFencesOurOwnLateWrites(t *testing.T) {
	job := openJob(t, shared.Fresh(t), Spec{})
	earlier, later := mustClaim(t, job, "us"), mustClaim(t, job, "us")
	if err := earlier.Renew(t.Context()); !errors.Is(err, ErrLease) {
		t.Errorf("under the earlier lease: got %v, want a lost lease", err)
	}
	if err := later.Renew(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestARecordOfTheWrongTypesIsNoLease(t *testing.T) {
	server := shared.Fresh(t)
	job := openJob(t, server, Spec{})
	for _, value := range []any{"2999-01-01T00:00:00Z", 7, []string{"x"}, true} {
		server.Query(t, `MERGE (j:CCDJob {name: 'default'})
			SET j += {leaseOwner: $v, leaseUntil: $v, leaseHomes: $v, commits: $v, nextId: $v, status: $v,
matched: $v}`, params{"v": value})
		if _, err := job.db.Position(t.Context()); err != nil {
			t.Errorf("%v: %v", value, err)
		}
		if err := mustClaim(t, job, "us").Renew(t.Context()); err != nil {
			t.Errorf("%v: %v", value, err)
		}
	}
}

// In batches of one, most batches reach no node at all.
func TestAWriteSparesANodeThatChangedSinceItWasRead(t *testing.T) {
	for _, tryLocks := range []bool{true, false} {
		for _, spec := range []Spec{{}, {BatchSize: 1}, {BatchSize: 1, Links: "ccd"}} {
			server := shared.Fresh(t)
			server.Query(t, "CREATE (:N {k: 'rekeyed'})-[:R]->(:N {k: 'left'})-[:R]->(:N {k: 'deleted'})-[:R]->"+
				"(:N {k: 'same'}), (:Outsider {k: 'deleted', ccdCommunity: 9, ccdGamma: 0.0})", nil)
			spec.Labels, spec.Key = []string{"N"}, "k"
			job := openJob(t, server, spec)
			lease, mirror := mustClaim(t, job, "us"), mustPull(t, job)
			model, err := engine.Detect(t.Context(), mirror.Graph(), engine.DefaultOptions())
			if err != nil {
				t.Fatal(err)
			}
			server.Query(t, "MATCH (a {k: 'rekeyed'}), (b {k: 'left'}), (c {k: 'deleted'}) SET a.k = 'other' "+
				"REMOVE b:N DETACH DELETE c", nil)
			job.capabilities.Store(&capabilities{lock: tryLocks})
			if err := lease.Write(t.Context(), job.Plan(model, mirror, engine.Change{}), Version{}, nil); err != nil {
				t.Fatalf("with %+v and tryLocks %v: %v", spec, tryLocks, err)
			}
			if got := server.Value(t, "MATCH (n) WHERE n.ccdCommunity IS NOT NULL RETURN n.k", nil); got != "same" {
				t.Errorf("with %+v and tryLocks %v, wrote %v", spec, tryLocks, got)
			}
		}
	}
}

func TestPositionMovesWithOthersCommitsAndNotWithOurs(t *testing.T) {
	server := shared.Fresh(t)
	server.Query(t, "CREATE (:N)-[:R {w: 1}]->(:N)", nil)
	job := openJob(t, server, Spec{})
	lease := mustClaim(t, job, "us")
	position := func() Position {
		p, err := job.db.Position(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	// More rounds than a one-byte transaction number can count.
	for round := range 50 {
		before := position()
		for range 2 {
			if err := lease.Renew(t.Context()); err != nil {
				t.Fatal(err)
			}
		}
		if !position().Same(before) {
			t.Fatalf("round %d: a renewal moved the position", round)
		}
		server.Query(t, "MATCH ()-[r]->() SET r.w = r.w + 1", nil)
		if position().Same(before) {
			t.Fatalf("round %d: a new weight did not move the position", round)
		}
	}
}
