package connector

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/owned"
	"ccdsync/connector/internal/poll"
)

func TestRivalsLeaveOneHolderAndOneNode(t *testing.T) {
	server := Shared.Fresh(t)
	job := openJob(t, server, settings{})
	for round := range 10 {
		server.Query(t, "MATCH (j:CCDJob) DELETE j", nil)
		var rivals sync.WaitGroup
		var won atomic.Int32
		for range 4 {
			rivals.Go(func() {
				if err := job.rival().Lease.Claim(t.Context(), nil, false); err == nil {
					won.Add(1)
				} else if !errors.Is(err, ErrLease) {
					t.Error(err)
				}
			})
		}
		rivals.Wait()
		winners := won.Load()
		if nodes := server.Value(t, "MATCH (j:CCDJob) RETURN count(*)", nil); winners != 1 || nodes != int64(1) {
			t.Fatalf("round %d: %d winners and %v CCDJob nodes", round, winners, nodes)
		}
	}
}

func TestAHolderThatLostItsLeaseWritesNothing(t *testing.T) {
	server := Shared.Fresh(t)
	server.Query(t, "CREATE (:N)-[:R]->(:N)", nil)
	job := openJob(t, server, settings{})
	ctx := t.Context()
	thawed := mustClaim(t, job)
	server.Query(t, "MATCH (j:CCDJob) SET j.leaseUntil = datetime()", nil)
	successor := job.rival()
	mustClaim(t, successor)

	everything := func() string {
		return fmt.Sprint(server.Query(t, "MATCH (n) RETURN properties(n) ORDER BY id(n)", nil))
	}
	for _, then := range []func() error{
		func() error { return nil },
		func() error { successor.Lease.Release(); return nil },
		func() error { _, err := server.Try("MATCH (j:CCDJob) DELETE j", nil); return err },
	} {
		if err := then(); err != nil {
			t.Fatal(err)
		}
		before := everything()
		job.Lease.held.Store(thawed)
		for _, err := range []error{
			job.write(ctx, mustPlan(t, job)), job.Lease.note(ctx, params{}), job.Lease.Fail(ctx, ErrData),
		} {
			if !errors.Is(err, ErrLease) {
				t.Errorf("got %v, want a lost lease", err)
			}
		}
		job.Lease.Release()
		if after := everything(); after != before {
			t.Errorf("before: %s\nafter: %s", before, after)
		}
	}
}

func TestClaimingAgainFencesOurOwnLateWrites(t *testing.T) {
	job := openJob(t, Shared.Fresh(t), settings{})
	earlier, later := mustClaim(t, job), mustClaim(t, job)
	if err := earlier.note(t.Context(), params{}); !errors.Is(err, ErrLease) {
		t.Errorf("under the earlier lease: got %v, want a lost lease", err)
	}
	if err := later.note(t.Context(), params{}); err != nil {
		t.Error(err)
	}
}

func TestARecordOfTheWrongTypesIsNoLease(t *testing.T) {
	server := Shared.Fresh(t)
	job := openJob(t, server, settings{})
	for _, value := range []any{"2999-01-01T00:00:00Z", 7, []string{"x"}, true} {
		server.Query(t, `MERGE (j:CCDJob {name: 'default'})
			SET j += {leaseOwner: $v, leaseUntil: $v, leaseHomes: $v, commits: $v, nextId: $v, status: $v,
matched: $v}`, params{"v": value})
		if _, err := poll.Read(t.Context(), job.conn); err != nil {
			t.Errorf("%v: %v", value, err)
		}
		if err := mustClaim(t, job).note(t.Context(), params{}); err != nil {
			t.Errorf("%v: %v", value, err)
		}
	}
}

// In batches of one, most batches reach no node at all.
func TestAWriteSparesANodeThatChangedSinceItWasRead(t *testing.T) {
	for _, tryLocks := range []bool{true, false} {
		for _, spec := range []settings{
			{}, {Write: config.Write{BatchSize: 1}}, {Write: config.Write{BatchSize: 1, Links: "ccd"}},
		} {
			server := Shared.Fresh(t)
			server.Query(t, "CREATE (:N {k: 'rekeyed'})-[:R]->(:N {k: 'left'})-[:R]->(:N {k: 'deleted'})-[:R]->"+
				"(:N {k: 'same'}), (:Outsider {k: 'deleted', ccdCommunity: 9, ccdGamma: 0.0})", nil)
			spec.Labels, spec.Key = []string{"N"}, "k"
			job := openJob(t, server, spec)
			mustClaim(t, job)
			plan := mustPlan(t, job)
			server.Query(t, "MATCH (a {k: 'rekeyed'}), (b {k: 'left'}), (c {k: 'deleted'}) SET a.k = 'other' "+
				"REMOVE b:N DETACH DELETE c", nil)
			job.knownPlugin.Store(&Plugin{Locks: tryLocks})
			if err := job.write(t.Context(), plan); err != nil {
				t.Fatalf("with %+v and tryLocks %v: %v", spec, tryLocks, err)
			}
			if got := server.Value(t, "MATCH (n) WHERE n.ccdCommunity IS NOT NULL RETURN n.k", nil); got != "same" {
				t.Errorf("with %+v and tryLocks %v, wrote %v", spec, tryLocks, got)
			}
		}
	}
}

func TestPositionMovesWithOthersCommitsAndNotWithOurs(t *testing.T) {
	server := Shared.Fresh(t)
	server.Query(t, "CREATE (:N)-[:R {w: 1}]->(:N)", nil)
	job := openJob(t, server, settings{})
	lease := mustClaim(t, job)
	changed := othersCommitted(t, job)
	// More rounds than a one-byte transaction number can count.
	for round := range 50 {
		for range 2 {
			if err := lease.note(t.Context(), params{}); err != nil {
				t.Fatal(err)
			}
		}
		if changed() {
			t.Fatalf("round %d: a renewal moved the position", round)
		}
		server.Query(t, "MATCH ()-[r]->() SET r.w = r.w + 1", nil)
		if !changed() {
			t.Fatalf("round %d: a new weight did not move the position", round)
		}
	}
}

// A property that the list lacked would pass for another's stamp.
func TestEveryPropertyOfTheRecordIsListed(t *testing.T) {
	server := Shared.Fresh(t)
	server.Query(t, "CREATE (:N)-[:R {w: 1}]->(:N)", nil)
	job := openJob(t, server, settings{
		Scope: config.Scope{Weight: "w", DampHubs: new(true)}, Write: config.Write{OutlierLabel: "Odd"},
	})
	mustClaim(t, job)
	ctx, lease := t.Context(), job.Lease
	err := errors.Join(job.write(ctx, mustPlan(t, job)),
		lease.Announce(ctx, "poll"), lease.Hold(ctx, Hold{Until: time.Now()}), lease.Fail(ctx, ErrData), lease.Offer(ctx))
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range bolt.List[string](server.Value(t, "MATCH (j:CCDJob) RETURN keys(j)", nil)) {
		if !slices.Contains(owned.JobNode.Properties, name) {
			t.Errorf("%s is not listed", name)
		}
	}
}
