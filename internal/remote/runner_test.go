package remote

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"ccdsync/engine"
)

func TestWorkerProcessesGiveTheLocalResult(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t)
	startProcess(t, cfg)
	startProcess(t, cfg)
	eventually(t, "two workers to answer", func() bool {
		n, err := Workers(t.Context(), cfg)
		return err == nil && n == 2
	})
	// The runs share a graph, and so a content hash; none may remove another's.
	runner := patient(cfg)
	for _, done := range []<-chan outcome{
		detectAside(t.Context(), runner), detectAside(t.Context(), runner), detectAside(t.Context(), patient(cfg)),
	} {
		(<-done).expect(t, trials, "")
	}
	expectTidy(t, cfg)
}

func TestGraphAndResultsBeyondTheMaxPayload(t *testing.T) {
	t.Parallel()
	const payload, nodes = 2048, 2400
	_, cfg := startServer(t, func(o *server.Options) { o.MaxPayload = payload })
	var beyond atomic.Int64
	startWorker(t, cfg, func(*slog.Logger) computeFunc {
		return func(set *engine.TrialSet, ctx context.Context, trial int) ([]byte, error) {
			result, err := set.Run(ctx, trial)
			if len(result) > payload {
				beyond.Add(1)
			}
			return result, err
		}
	})
	got, want := detect(t.Context(), nodes, patient(cfg)), detect(t.Context(), nodes, nil)
	check(t, errors.Join(got.err, want.err))
	if got.remote != trials || got.model != want.model || beyond.Load() == 0 {
		t.Errorf("%d remote trials, %d beyond the payload, same result %v, warning %q",
			got.remote, beyond.Load(), got.model == want.model, got.warning)
	}
}

func TestTheTrialOfAStoppedWorkerIsRedelivered(t *testing.T) {
	t.Parallel()
	for signal, wait := range map[syscall.Signal]time.Duration{
		syscall.SIGKILL: time.Second,
		syscall.SIGTERM: time.Hour, // It gives the trial back, so there is no wait.
	} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			_, cfg := startServer(t)
			setAckWait(t, cfg, wait)
			victim := startProcess(t, cfg, workerHangs+"=1")
			done := detectAside(t.Context(), patient(cfg))
			victim.await(t, "hanging", 1)
			startProcess(t, cfg)
			check(t, victim.Process.Signal(signal))
			if err := victim.Wait(); signal == syscall.SIGTERM && err != nil {
				t.Errorf("the worker did not stop cleanly: %v", err)
			}
			(<-done).expect(t, trials, "")
			expectTidy(t, cfg)
		})
	}
}

func TestALongTrialKeepsItsTask(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t)
	setAckWait(t, cfg, 500*time.Millisecond)
	beats, err := connect(t, cfg).conn.SubscribeSync("$JS.ACK.>")
	check(t, err)
	log := startWorker(t, cfg, hang)
	ctx, cancel := context.WithCancel(t.Context())
	done := detectAside(ctx, patient(cfg))
	for seen := 0; seen < 4; {
		msg, err := beats.NextMsg(deadline)
		check(t, err)
		if string(msg.Data) == "+WPI" {
			seen++
		}
	}

	// Cancelling the run stops its trials and removes its data.
	cancel()
	if got := <-done; !errors.Is(got.err, context.Canceled) {
		t.Errorf("the run ended with %v", got.err)
	}
	log.await(t, "trial dropped", 2)
	expectTidy(t, cfg)
}

func TestFallsBackToLocalTrials(t *testing.T) {
	t.Parallel()
	for name, scenario := range map[string]func(*testing.T, *server.Server, Config){
		"no server": func(t *testing.T, srv *server.Server, cfg Config) {
			stopServer(srv)
			detect(t.Context(), small, patient(cfg)).expect(t, 0, "cannot connect")
		},
		"no worker": func(t *testing.T, _ *server.Server, cfg Config) {
			detect(t.Context(), small, patient(cfg)).expect(t, 0, "no worker is running")
		},
		"workers of another version": func(t *testing.T, _ *server.Server, cfg Config) {
			answerCensus(t, connect(t, cfg), "0-0")
			detect(t.Context(), small, patient(cfg)).expect(t, 0, "another version")
		},
		"a worker that takes no task": func(t *testing.T, _ *server.Server, cfg Config) {
			answerCensus(t, connect(t, cfg), version)
			detect(t.Context(), small, hasty(cfg)).expect(t, 0, "the workers have stopped")
			expectTidy(t, cfg)
		},
		"the last worker dies": func(t *testing.T, _ *server.Server, cfg Config) {
			victim := startProcess(t, cfg, workerHangs+"=1")
			runner := NewRunner(cfg)
			runner.patience = 2 * time.Second
			done := detectAside(t.Context(), runner)
			victim.await(t, "hanging", 1)
			check(t, victim.Process.Kill())
			(<-done).expect(t, 0, "the workers have stopped")
			expectTidy(t, cfg)
		},
		"the server dies": func(t *testing.T, srv *server.Server, cfg Config) {
			log := startWorker(t, cfg, hang)
			done := detectAside(t.Context(), patient(cfg))
			log.await(t, "hanging", 1)
			stopServer(srv)
			(<-done).expect(t, 0, "trials ran locally")
		},
		"one trial fails on every worker": func(t *testing.T, _ *server.Server, cfg Config) {
			setAckWait(t, cfg, 5*time.Second)
			startWorker(t, cfg, func(*slog.Logger) computeFunc {
				return func(set *engine.TrialSet, ctx context.Context, trial int) ([]byte, error) {
					if trial == 2 {
						return nil, errors.New("no\x1b[2Jluck")
					}
					return set.Run(ctx, trial)
				}
			})
			detect(t.Context(), small, patient(cfg)).expect(t, trials-1, `trial 2 failed on a worker: "no\x1b[2Jluck"`)
			expectTidy(t, cfg)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			srv, cfg := startServer(t)
			scenario(t, srv, cfg)
		})
	}
}

func TestAServerWithoutRoomForTheGraph(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t, func(o *server.Options) { o.JetStreamMaxMemory, o.JetStreamMaxStore = 1<<20, 512 })
	startWorker(t, cfg, nil)
	detect(t.Context(), small, patient(cfg)).expect(t, 0, "storing the graph")
	expectTidy(t, cfg)
}

func answerCensus(t *testing.T, s *session, version string) {
	t.Helper()
	_, err := s.conn.Subscribe(censusSubject, func(msg *nats.Msg) { _ = msg.Respond([]byte(version)) })
	check(t, errors.Join(err, s.conn.Flush()))
}

// The test plays a faulty worker by hand, and then a sound one.
func TestBadRepliesAreRejected(t *testing.T) {
	t.Parallel()
	ctx := t.Context()
	_, cfg := startServer(t)
	s := connect(t, cfg)
	_, consumer, err := s.queue(ctx)
	check(t, err)
	answerCensus(t, s, version)
	done := detectAside(ctx, patient(cfg))

	var first task
	eventually(t, "a task", func() bool {
		msg, err := consumer.Next()
		return err == nil && json.Unmarshal(msg.Data(), &first) == nil && msg.Ack() == nil
	})
	bucket, err := s.js.ObjectStore(ctx, bucketPrefix+first.Run)
	check(t, err)
	set, err := fetchGraph(ctx, bucket, first.Graph)
	check(t, err)
	good, err := set.Run(ctx, 0)
	check(t, err)
	for name, data := range map[string][]byte{
		"good": good, "cut": good[:len(good)/2], "empty": {}, "huge": make([]byte, 2<<20),
	} {
		check(t, s.upload(ctx, bucket, name, data))
	}
	if _, err := fetchGraph(ctx, bucket, "good"); err == nil || !strings.Contains(err.Error(), "hash") {
		t.Errorf("a graph under the wrong hash: %v", err)
	}

	for _, c := range []struct {
		reply   any
		verdict string
	}{
		{"not an object", "malformed"},
		{reply{Version: "0-0", Result: "good"}, `version "0-0"`},
		{reply{Version: version, Trial: -1, Result: "good"}, "does not exist"},
		{reply{Version: version, Trial: trials, Result: "good"}, "does not exist"},
		{reply{Version: version}, "result of trial 0"},
		{reply{Version: version, Result: "absent"}, "not found"},
		{reply{Version: version, Result: "cut"}, "result of trial 0"},
		{reply{Version: version, Result: "empty"}, "result of trial 0"},
		{reply{Version: version, Result: "huge"}, "expected at most"},
		{reply{Version: version, Result: "good"}, ""},
		{reply{Version: version, Result: "good"}, "a second reply"},
	} {
		text, err := json.Marshal(c.reply)
		check(t, err)
		answer, err := s.conn.Request(replySubject(first.Run), text, deadline)
		check(t, err)
		if got := string(answer.Data); !strings.Contains(got, c.verdict) || (got == "") != (c.verdict == "") {
			t.Errorf("%s: verdict %q, want %q", text, got, c.verdict)
		}
	}
	startWorker(t, cfg, nil)
	(<-done).expect(t, trials, "")
}

func TestAWorkerFetchesAGraphOnce(t *testing.T) {
	t.Parallel()
	_, cfg := startServer(t)
	var sets sync.Map
	startWorker(t, cfg, func(*slog.Logger) computeFunc {
		return func(set *engine.TrialSet, ctx context.Context, trial int) ([]byte, error) {
			sets.Store(set, true)
			return set.Run(ctx, trial)
		}
	})
	detect(t.Context(), small, patient(cfg)).expect(t, trials, "")
	copies := 0
	for range sets.Range {
		copies++
	}
	if copies != 2 {
		t.Errorf("%d graphs were fetched; want the whole one and that of its cores", copies)
	}
}
