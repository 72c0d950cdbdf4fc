//go:build unix

package faults

import (
	"bytes"
	"fmt"
	"net/http"
	"syscall"
	"testing"
	"time"
)

// isSyncStep leaves out the long poll, which runs beside the syncs.
func isSyncStep(request []byte) bool { return isStatement(request) && !isLongPoll(request) }

// eachStep fails the first statement of a sync, then the second, and so on,
// until one gets through. A write fails twice: before and after its commit.
func (r *rig) eachStep(matches func([]byte) bool, atLeast int, sync func()) {
	r.Helper()
	for step := 1; ; step++ {
		wrote := false
		for _, f := range []fate{dropped, unanswered} {
			struck := r.proxy.strike(step, matches, func(request []byte) fate {
				wrote = isWrite(request)
				return f
			})
			sync()
			r.proxy.heal()
			if !closed(struck) {
				if step <= atLeast {
					r.Fatalf("a sync had only %d steps", step-1)
				}
				r.Logf("%d steps", step-1)
				return
			}
			if !wrote {
				break
			}
		}
	}
}

func TestLongEachStepOfAStartFailsInTurn(t *testing.T) {
	r := newRig(t, 3)
	r.run()
	r.agree()
	r.eachStep(isStatement, 20, func() {
		r.upheave()
		daemon := r.serve("--batch-size", "100")
		daemon.says(1, `"synced"`)
		r.finish(daemon)
		daemon.said(0, `"ERROR"`)
	})
}

func TestLongEachStepOfAnUpdateFailsInTurn(t *testing.T) {
	r := newRig(t, 24) // large enough for an upheaval to be an update
	daemon := r.serve("--batch-size", "100")
	r.settle()
	r.eachStep(isSyncStep, 6, func() {
		r.upheave()
		r.settle()
		// The last step may fail after the labels are right. This outlasts its repair.
		r.proxy.heal()
		r.graph.edit()
		r.commit()
		r.settle()
	})
	r.finish(daemon)
	daemon.said(0, `"ERROR"`)
	daemon.says(1, `"mode":"incremental"`, `"trigger":"retry"`)
}

// A network can deliver a statement long after its sender has given up on it
// and moved on. The feed would never report the damage, since the write is ours.
func TestAWriteThatArrivesLateChangesNothing(t *testing.T) {
	r := newRig(t, 4)
	daemon := r.serve("--batch-size", "100")
	r.settle()
	for step := 1; step <= 4; step++ {
		struck := r.proxy.strike(step, isSyncWrite, always(delayed))
		r.upheave()
		waitFor(r, "a write", struck)
		r.settle()
	}
	r.upheave()
	r.settle()
	before := r.marks()
	r.proxy.deliverDelayed(r)
	r.unchanged(before)
	r.finish(daemon)
}

// The write of a run's first attempt arrives after the second has finished, but
// before the lease is given up.
func TestARunRidesOutALateWrite(t *testing.T) {
	r := newRig(t, 4)
	r.run()
	r.agree()
	r.upheave()
	held := r.proxy.strike(1, isLabelling, always(delayed))
	run := r.start("run", "--batch-size", "100")
	waitFor(t, "a write", held)
	finished := r.proxy.strike(1, func(request []byte) bool { return bytes.Contains(request, []byte("ccd.ack")) },
		func([]byte) fate {
			run.signal(syscall.SIGSTOP)
			return passed
		})
	waitFor(t, "the second attempt", finished)
	r.proxy.deliverDelayed(t)
	run.signal(syscall.SIGCONT)
	run.exits(0, "trying again")
	r.agree()
}

func TestAnOutageIsTwoLogLinesAndMissesNothing(t *testing.T) {
	r := newRig(t, 4)
	daemon := r.serve()
	r.settle()
	r.proxy.refuse()
	r.upheave()
	// With no backoff, attempts would never lie this far apart.
	eventually(r, func() error {
		if at := r.proxy.refused(); len(at) < 2 || at[len(at)-1].Sub(at[len(at)-2]) < 700*time.Millisecond {
			return fmt.Errorf("%d attempts, with no long pause", len(at))
		}
		return nil
	})
	daemon.says(1, "cannot sync")
	if status, _ := daemon.get("/healthz"); status != http.StatusOK {
		t.Errorf("/healthz is %d in an outage", status)
	}
	if status, _ := daemon.get("/readyz"); status != http.StatusServiceUnavailable {
		t.Errorf("/readyz is %d in an outage", status)
	}
	r.proxy.heal()
	r.finish(daemon)
	daemon.said(1, "cannot sync")
	daemon.said(1, `"unavailable"`)
	daemon.said(1, "recovered")
}

// stallAtAWrite returns once a write is under way and the network has stalled.
func (r *rig) stallAtAWrite() {
	r.Helper()
	struck := r.proxy.strike(1, isLabelling, func([]byte) fate {
		r.proxy.stallLocked()
		return passed
	})
	r.upheave()
	waitFor(r, "a write", struck)
}

func TestLongAStallIsNoticedAndOutlasted(t *testing.T) {
	r := newRig(t, 4)
	daemon := r.serve()
	r.settle()
	r.stallAtAWrite()
	// The application must not wait for the locks of a client that is cut off.
	r.exec("MATCH (n:N) SET n.note = 'about ' + n.k")
	r.upheave()
	daemon.says(1, "cannot sync", "did not answer in time")
	r.proxy.heal()
	r.finish(daemon)
	daemon.said(1, "cannot sync")
	daemon.said(1, "recovered")
}

// Were a statement's own deadline what ended the wait, it would take ten minutes
// in the scan, and over half a minute elsewhere.
func TestSIGTERMEndsAStalledDaemon(t *testing.T) {
	r := newRig(t, 4)
	for _, stall := range []func() *process{
		func() *process {
			r.proxy.stall()
			daemon := r.serve()
			daemon.get("/healthz")
			return daemon
		},
		func() *process {
			struck := r.proxy.strike(1, isLastRead, func([]byte) fate {
				r.proxy.stallLocked()
				return passed
			})
			defer waitFor(r, "a scan", struck)
			return r.serve()
		},
		func() *process {
			daemon := r.serve()
			r.settle()
			r.stallAtAWrite()
			return daemon
		},
	} {
		daemon := stall()
		daemon.signal(syscall.SIGTERM)
		select {
		case <-daemon.ended:
		case <-time.After(25 * time.Second):
			t.Fatal("SIGTERM did not end the daemon")
		}
		daemon.exits(0)
		r.proxy.heal()
	}
	r.run()
	r.agree()
}

func TestLongAClientCertificate(t *testing.T) {
	r := newRigOn(t, private, 3)
	ca := "--tls-ca=" + r.db.TLSFile("ca.crt")
	r.start("run", r.direct("bolt+s"), ca).exits(2, "neo4j.tls_cert")
	for _, scheme := range []string{"bolt+s", "neo4j+s"} {
		r.upheave()
		r.run(r.direct(scheme), ca, "--tls-cert="+r.db.TLSFile("client.crt"), "--tls-key="+r.db.TLSFile("client.key"))
		r.agree()
	}
}
