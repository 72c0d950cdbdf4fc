package remote

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// deadline is for what should take moments; it is long for a loaded machine.
const deadline = 2 * time.Minute

const (
	workerConfig = "CCD_TEST_WORKER"
	workerHangs  = "CCD_TEST_WORKER_HANGS"
)

// TestMain lets the test binary stand in for `ccd-sync worker`.
func TestMain(m *testing.M) {
	text := os.Getenv(workerConfig)
	if text == "" {
		os.Exit(m.Run())
	}
	var cfg Config
	err := json.Unmarshal([]byte(text), &cfg)
	if err == nil {
		cfg.Logger = slog.New(slog.NewTextHandler(os.Stdout, nil))
		w := newWorker(cfg, 1)
		if os.Getenv(workerHangs) != "" {
			w.compute = hang(cfg.Logger)
		}
		ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
		err = w.work(ctx)
		stop()
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

type computeFunc = func(*engine.TrialSet, context.Context, int) ([]byte, error)

// hang is a trial that lasts until it is cancelled.
func hang(log *slog.Logger) computeFunc {
	return func(_ *engine.TrialSet, ctx context.Context, _ int) ([]byte, error) {
		log.Info("hanging")
		<-ctx.Done()
		return nil, ctx.Err()
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for limit := time.Now().Add(deadline); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// startServer starts a real nats-server on loopback.
func startServer(t *testing.T, adjust ...func(*server.Options)) (*server.Server, Config) {
	t.Helper()
	opts := &server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, NoLog: true, NoSigs: true,
		JetStream: true, StoreDir: t.TempDir(),
	}
	for _, f := range adjust {
		f(opts)
	}
	srv, err := server.NewServer(opts)
	check(t, err)
	srv.Start()
	t.Cleanup(func() { stopServer(srv) })
	if !srv.ReadyForConnections(deadline) {
		t.Fatal("nats-server did not start")
	}
	return srv, Config{URL: srv.ClientURL()}
}

func stopServer(srv *server.Server) {
	srv.Shutdown()
	srv.WaitForShutdown()
}

func connect(t *testing.T, cfg Config) *session {
	t.Helper()
	_, s, err := dial(t.Context(), cfg)
	check(t, err)
	t.Cleanup(s.close)
	return s
}

// setAckWait does what an operator may do, before any worker starts.
func setAckWait(t *testing.T, cfg Config, wait time.Duration) {
	t.Helper()
	stream, consumer, err := connect(t, cfg).queue(t.Context())
	check(t, err)
	settings := consumer.CachedInfo().Config
	settings.AckWait = wait
	_, err = stream.UpdateConsumer(t.Context(), settings)
	check(t, err)
}

// expectTidy waits until the server holds nothing but an empty queue.
func expectTidy(t *testing.T, cfg Config) {
	t.Helper()
	s := connect(t, cfg)
	eventually(t, "the server to be empty", func() bool {
		streams, tidy := s.js.ListStreams(t.Context()), true
		for info := range streams.Info() {
			tidy = tidy && info.Config.Retention == jetstream.WorkQueuePolicy && info.State.Msgs == 0
		}
		return tidy && streams.Err() == nil
	})
}

// journal is a log that tests can wait on.
type journal struct {
	mu   sync.Mutex
	text strings.Builder
}

func (j *journal) Write(p []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(p)
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}

func (j *journal) logger() *slog.Logger {
	return slog.New(slog.NewTextHandler(j, &slog.HandlerOptions{Level: slog.LevelDebug}))
}

func (j *journal) await(t *testing.T, text string, times int) {
	t.Helper()
	eventually(t, fmt.Sprintf("%q in the log", text), func() bool { return strings.Count(j.String(), text) >= times })
}

func newJournal(t *testing.T) *journal {
	j := &journal{}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("log:\n%s", j)
		}
	})
	return j
}

// workerProcess is a worker in a process of its own.
type workerProcess struct {
	*exec.Cmd
	*journal
}

func startProcess(t *testing.T, cfg Config, env ...string) workerProcess {
	t.Helper()
	text, err := json.Marshal(cfg)
	check(t, err)
	p := workerProcess{exec.CommandContext(t.Context(), os.Args[0]), newJournal(t)}
	p.Env = append(append(os.Environ(), env...), workerConfig+"="+string(text), "GORACE=atexit_sleep_ms=0")
	p.Stdout, p.Stderr = p.journal, p.journal
	check(t, p.Start())
	t.Cleanup(func() { _ = p.Wait() })
	p.await(t, "worker ready", 1)
	return p
}

// launch starts a worker in this process. A nil compute is the real one.
func launch(t *testing.T, cfg Config, compute func(*slog.Logger) computeFunc) *journal {
	j := newJournal(t)
	cfg.Logger = j.logger()
	w := newWorker(cfg, 2)
	if compute != nil {
		w.compute = compute(cfg.Logger)
	}
	done := make(chan error)
	go func() { done <- w.work(t.Context()) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Errorf("the worker ended with: %v", err)
		}
	})
	return j
}

func startWorker(t *testing.T, cfg Config, compute func(*slog.Logger) computeFunc) *journal {
	t.Helper()
	j := launch(t, cfg, compute)
	j.await(t, "worker ready", 1)
	return j
}

const trials = 6

// outcome is a model as text, and the parts of its summary that tell where it was computed.
type outcome struct {
	model   string
	remote  int
	warning string
	err     error
}

// detect runs on a graph that is noisy enough for its trials to differ.
func detect(ctx context.Context, nodes int, runner engine.TrialRunner) outcome {
	network := generate.Planted(4, nodes/4, 32/float64(nodes), 6/float64(nodes), 1)
	b := engine.NewBuilder()
	for i, edge := range network.Edges {
		if err := b.AddEdge(network.Key(int(edge[0])), network.Key(int(edge[1])), 1+float64(i%3)/10); err != nil {
			return outcome{err: err}
		}
	}
	opts := engine.DefaultOptions()
	opts.Trials, opts.Runner = trials, runner
	ctx, cancel := context.WithTimeout(ctx, deadline)
	defer cancel()
	model, err := engine.Detect(ctx, b.Build(), opts)
	if err != nil {
		return outcome{err: err}
	}
	var text strings.Builder
	for n := range model.Graph().Len() {
		fmt.Fprintln(&text, model.NodeState(n, nil))
	}
	summary := model.Summary()
	return outcome{model: text.String(), remote: summary.RemoteTrials, warning: summary.Warning}
}

const small = 120

var local = sync.OnceValue(func() outcome { return detect(context.Background(), small, nil) })

func detectAside(ctx context.Context, runner engine.TrialRunner) <-chan outcome {
	done := make(chan outcome, 1)
	go func() { done <- detect(ctx, small, runner) }()
	return done
}

// expect checks that a run on the small graph equals a local one.
func (o outcome) expect(t *testing.T, remote int, warning string) {
	t.Helper()
	check(t, o.err)
	if o.model != local().model {
		t.Error("the result differs from a local run")
	}
	if o.remote != remote || !strings.Contains(o.warning, warning) || (warning == "" && o.warning != local().warning) {
		t.Errorf("%d remote trials and warning %q; want %d and %q", o.remote, o.warning, remote, warning)
	}
}

// patient is a runner that a slow machine cannot make give up.
func patient(cfg Config) *Runner {
	r := NewRunner(cfg)
	r.patience = deadline
	return r
}

func hasty(cfg Config) *Runner {
	r := NewRunner(cfg)
	r.patience = 300 * time.Millisecond
	return r
}
