package remote

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"time"

	"github.com/cenkalti/backoff/v5"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"ccdsync/engine"
)

const (
	pullWait   = 20 * time.Second
	sweepEvery = time.Minute
)

var errRunOver = errors.New("the run is over")

// Work runs trials for other machines, as many at once as threads (0: one a
// core), until ctx ends; then it gives its trials back and returns nil. It waits
// for the server and outlasts its restarts. It fails only if it cannot get
// started and waiting would not help, as with wrong credentials.
func Work(ctx context.Context, cfg Config, threads int) error {
	return newWorker(cfg, threads).work(ctx)
}

type worker struct {
	cfg     Config
	log     *slog.Logger
	threads int
	graphs  graphs
	compute func(set *engine.TrialSet, ctx context.Context, trial int) ([]byte, error)
}

func newWorker(cfg Config, threads int) *worker {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return &worker{cfg: cfg, log: cfg.logger(), threads: threads, compute: (*engine.TrialSet).Run}
}

func (w *worker) work(ctx context.Context) error {
	if err := w.cfg.Validate(); err != nil {
		return err
	}
	retry := backoff.NewExponentialBackOff()
	retry.InitialInterval, retry.MaxInterval = 100*time.Millisecond, 5*time.Second
	var started, warned bool
	for {
		err := w.serve(ctx, func() {
			w.log.Info("worker ready", "nats", Redact(w.cfg.URL), "threads", w.threads)
			started, warned = true, false
			retry.Reset()
		})
		w.graphs.trim()
		if ctx.Err() != nil {
			return nil
		}
		if !started && remedy(err) != "" {
			return err
		}
		if !warned {
			w.log.Warn("waiting for NATS", "error", err)
			warned = true
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(retry.NextBackOff()):
		}
	}
}

// serve works for the length of one session. It always ends with an error.
func (w *worker) serve(ctx context.Context, ready func()) error {
	ctx, s, err := dial(ctx, w.cfg)
	if err != nil {
		return explain(ctx, w.cfg, err)
	}
	defer s.close()
	stream, consumer, err := s.queue(ctx)
	if err == nil {
		_, err = s.conn.Subscribe(censusSubject, func(msg *nats.Msg) { _ = msg.Respond([]byte(version)) })
	}
	if err == nil {
		err = s.conn.FlushTimeout(requestTimeout)
	}
	if err != nil {
		return explain(ctx, w.cfg, err)
	}
	ready()

	sh := &shift{worker: w, session: s, stream: stream, consumer: consumer, beat: consumer.CachedInfo().Config.AckWait / 5}
	group, groupCtx := errgroup.WithContext(ctx)
	group.Go(func() error { return sh.sweepAlways(groupCtx) })
	for range w.threads {
		group.Go(func() error { return sh.pull(groupCtx) })
	}
	return explain(ctx, w.cfg, group.Wait())
}

// shift is a worker during one session.
type shift struct {
	*worker
	*session
	stream   jetstream.Stream
	consumer jetstream.Consumer
	beat     time.Duration // between two signs of life
}

func (s *shift) sweepAlways(ctx context.Context) error {
	for {
		if err := s.sweep(ctx, s.stream); err != nil && ctx.Err() == nil {
			s.log.Warn("cannot remove the data of abandoned runs", "error", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(sweepEvery):
		}
	}
}

// pull takes one task at a time, so that none waits here while another worker
// is idle.
func (s *shift) pull(ctx context.Context) error {
	for ctx.Err() == nil {
		waiting, cancel := context.WithTimeout(ctx, pullWait)
		msg, err := s.consumer.Next(jetstream.FetchContext(waiting))
		cancel()
		switch {
		case err == nil:
			s.handle(ctx, msg)
		case errors.Is(err, nats.ErrTimeout), errors.Is(err, context.DeadlineExceeded):
			s.graphs.trim()
		case errors.Is(err, jetstream.ErrConsumerLeadershipChanged):
		default:
			return fmt.Errorf("reading the work queue: %w", err)
		}
	}
	return ctx.Err()
}

// handle settles one task. The errors of Ack, Nak and Term are ignored: a task
// that stays unsettled is redelivered.
func (s *shift) handle(ctx context.Context, msg jetstream.Msg) {
	var t task
	meta, err := msg.Metadata()
	if err != nil || json.Unmarshal(msg.Data(), &t) != nil || !validRun.MatchString(t.Run) {
		s.log.Warn("dropped a malformed task")
		_ = msg.Term()
		return
	}
	log := s.log.With("run", t.Run, "trial", t.Trial)
	began := time.Now()

	trialCtx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go s.hold(trialCtx, stop, msg, t.Run)
	err = s.attempt(trialCtx, t, meta.NumDelivered)

	var rejected rejection
	switch {
	case err == nil:
		log.Info("trial done", "seconds", time.Since(began).Round(time.Millisecond).Seconds())
		_ = msg.Ack()
	case ctx.Err() != nil:
		_ = msg.Nak()
	case errors.As(err, &rejected):
		log.Warn("trial rejected", "reason", string(rejected))
		_ = msg.Term()
	case s.hasEnded(ctx, t.Run):
		log.Info("trial dropped, since its run is over")
		_ = s.discard(ctx, s.stream, t.Run) // Otherwise the next sweep does it.
		_ = msg.Term()
	default:
		log.Warn("trial given back", "error", err)
		_ = msg.NakWithDelay(s.beat / 10)
	}
}

// hold keeps a task from being redelivered while its run still wants it.
func (s *shift) hold(ctx context.Context, stop context.CancelCauseFunc, msg jetstream.Msg, run string) {
	tick := time.NewTicker(s.beat)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		_ = msg.InProgress()
		asking, cancel := context.WithTimeout(ctx, s.beat)
		if s.hasEnded(asking, run) {
			stop(errRunOver)
		}
		cancel()
	}
}

// rejection is a run's reason for not accepting a reply.
type rejection string

func (r rejection) Error() string { return string(r) }

// attempt runs a trial and tells its run the outcome.
func (s *shift) attempt(ctx context.Context, t task, delivery uint64) error {
	if s.hasEnded(ctx, t.Run) {
		return errRunOver
	}
	re := reply{Version: version, Trial: t.Trial}
	var err error
	if delivery > maxDeliveries {
		err = fmt.Errorf("%d workers in a row stopped during it; they may be short of memory", maxDeliveries)
	} else {
		re.Result, err = s.produce(ctx, t)
	}
	if err != nil {
		// Another worker may fare better, so only the last one reports.
		if ctx.Err() != nil || delivery < maxDeliveries {
			return err
		}
		re.Error = fmt.Sprintf("%.200s", err)
	}
	text, err := json.Marshal(re)
	if err != nil {
		return err
	}
	// The run fetches results one by one, so ours may have to wait its turn.
	ctx, cancel := context.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	verdict, err := s.conn.RequestWithContext(ctx, replySubject(t.Run), text)
	if err != nil {
		return err
	}
	if len(verdict.Data) > 0 {
		return rejection(verdict.Data)
	}
	return nil
}

// produce returns the name of the object into which it put the trial's result.
func (s *shift) produce(ctx context.Context, t task) (string, error) {
	bucket, err := s.js.ObjectStore(ctx, bucketPrefix+t.Run)
	if err != nil {
		return "", err
	}
	set, release, err := s.graphs.use(ctx, bucket, t.Graph)
	defer release()
	if err != nil {
		return "", fmt.Errorf("loading the graph: %w", err)
	}
	if t.Trial < 0 || t.Trial >= set.Trials() {
		return "", fmt.Errorf("there is no trial %d", t.Trial)
	}
	s.log.Debug("trial started", "run", t.Run, "trial", t.Trial)
	result, err := s.compute(set, ctx, t.Trial)
	if err != nil {
		return "", err
	}
	s.log.Debug("trial computed", "run", t.Run, "trial", t.Trial, "bytes", len(result))
	// Two workers can hold one trial, and must not overwrite each other.
	name := "result-" + rand.Text()
	return name, s.upload(ctx, bucket, name, result)
}
