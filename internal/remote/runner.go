package remote

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"ccdsync/engine"
)

// progressEvery is the silence after which a run looks at the queue.
const progressEvery = time.Second / 2

// Runner is an engine.TrialRunner that hands trials to workers. It connects
// anew for each run, and serves any number of runs at once.
type Runner struct {
	cfg Config
	// patience is how long a run waits while no worker is at work.
	patience time.Duration
}

// NewRunner returns a Runner. It does not connect yet.
func NewRunner(cfg Config) *Runner {
	return &Runner{cfg: cfg, patience: 10 * time.Second}
}

// Workers returns the number of workers that would take our trials.
func Workers(ctx context.Context, cfg Config) (int, error) {
	ctx, s, err := dial(ctx, cfg)
	if err != nil {
		return 0, explain(ctx, cfg, err)
	}
	defer s.close()
	ours, _, err := s.countWorkers(ctx, math.MaxInt)
	return ours, explain(ctx, cfg, err)
}

// RunTrials delivers the trials that workers complete. If some are left for the
// engine to run, the error says why.
func (r *Runner) RunTrials(ctx context.Context, set *engine.TrialSet, deliver func(int, []byte) error) error {
	live, s, err := dial(ctx, r.cfg)
	if err == nil {
		defer s.close()
		run := &run{
			session: s, id: rand.Text(), log: r.cfg.logger(), patience: r.patience,
			deliver: deliver, delivered: make([]bool, set.Trials()), missing: set.Trials(),
		}
		err = run.execute(live, set)
	}
	if err == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	return fmt.Errorf("trials ran locally: %w", explain(live, r.cfg, err))
}

// run is one call of RunTrials.
type run struct {
	*session
	id       string
	log      *slog.Logger
	patience time.Duration
	deliver  func(trial int, result []byte) error

	stream      jetstream.Stream
	consumer    jetstream.Consumer
	bucket      jetstream.ObjectStore
	resultLimit uint64

	delivered []bool
	missing   int
	rejection error // the first
}

func (r *run) execute(ctx context.Context, set *engine.TrialSet) error {
	switch ours, others, err := r.countWorkers(ctx, 1); {
	case err != nil:
		return err
	case ours == 0 && others > 0:
		return errors.New("every worker is of another version; run the same ccd-sync on all machines")
	case ours == 0:
		// A worker that cannot make the queue does not answer either.
		if _, _, err := r.queue(ctx); err != nil {
			return fmt.Errorf("no worker can start: %w", err)
		}
		return errors.New("no worker is running; start one with `ccd-sync worker`")
	}
	var err error
	if r.stream, r.consumer, err = r.queue(ctx); err != nil {
		return err
	}
	// This comes first, or a worker would sweep the new store away.
	if _, err := r.conn.Subscribe(aliveSubject(r.id), func(msg *nats.Msg) { _ = msg.Respond(nil) }); err != nil {
		return err
	}
	replies, err := r.conn.SubscribeSync(replySubject(r.id))
	if err != nil {
		return err
	}
	defer r.cleanUp(ctx)
	if err := r.publish(ctx, set); err != nil {
		return err
	}
	return r.collect(ctx, replies)
}

func (r *run) publish(ctx context.Context, set *engine.TrialSet) error {
	graph, err := set.MarshalBinary()
	if err != nil {
		return err
	}
	size := storeBytes(len(graph), set.Trials(), set.ResultSize())
	r.bucket, err = sized(size, func(maxBytes int64) (jetstream.ObjectStore, error) {
		return r.js.CreateObjectStore(ctx,
			jetstream.ObjectStoreConfig{Bucket: bucketPrefix + r.id, TTL: maxAge, MaxBytes: maxBytes})
	})
	if err != nil {
		return fmt.Errorf("creating an object store: %w", err)
	}
	name := contentName(graph)
	if err := r.upload(ctx, r.bucket, name, graph); err != nil {
		return fmt.Errorf("storing the graph (%d bytes): %w", len(graph), err)
	}
	r.log.Debug("graph shipped to the workers", "run", r.id, "bytes", len(graph), "trials", set.Trials())
	// A result takes a few bytes a node, and the graph at least one.
	r.resultLimit = 1<<20 + 16*uint64(len(graph))
	for trial := range set.Trials() {
		text, err := json.Marshal(task{Run: r.id, Graph: name, Trial: trial})
		if err == nil {
			_, err = r.js.Publish(ctx, taskSubject(r.id), text)
		}
		if err != nil {
			return fmt.Errorf("queueing trial %d: %w", trial, err)
		}
	}
	return nil
}

// collect takes replies until every trial is in or no more can be expected.
func (r *run) collect(ctx context.Context, replies *nats.Subscription) error {
	active := time.Now()
	for r.missing > 0 {
		waiting, cancel := context.WithTimeout(ctx, min(r.patience, progressEvery))
		msg, err := replies.NextMsgWithContext(waiting)
		cancel()
		if err == nil {
			r.receive(ctx, msg)
			active = time.Now()
			continue
		}
		if !errors.Is(err, context.DeadlineExceeded) || ctx.Err() != nil {
			return err
		}
		// An error here may pass, as when a cluster elects a leader.
		switch queued, working, err := r.progress(ctx); {
		case err == nil && !queued:
			return r.shortfall(errors.New("they left the queue unanswered"))
		case err == nil && working:
			active = time.Now()
		case time.Since(active) < r.patience:
		case err != nil:
			return r.shortfall(err)
		default:
			return r.shortfall(errors.New("the workers have stopped"))
		}
	}
	return nil
}

// progress reports whether any of our tasks is unacknowledged, and whether some
// worker is busy, be it with another run that is ahead in the queue.
func (r *run) progress(ctx context.Context) (queued, working bool, err error) {
	stream, err := r.stream.Info(ctx, jetstream.WithSubjectFilter(taskSubject(r.id)))
	if err != nil {
		return false, false, err
	}
	consumer, err := r.consumer.Info(ctx)
	if err != nil {
		return false, false, err
	}
	workers, _, err := r.countWorkers(ctx, 1)
	return len(stream.State.Subjects) > 0, workers > 0 && consumer.NumAckPending > 0, err
}

func (r *run) shortfall(why error) error {
	if r.rejection != nil {
		why = r.rejection
	}
	return fmt.Errorf("%d of %d trials did not come back: %w", r.missing, len(r.delivered), why)
}

var errDuplicate = errors.New("a second reply")

// receive answers a reply with nothing if it is accepted, or else the reason.
func (r *run) receive(ctx context.Context, msg *nats.Msg) {
	var verdict []byte
	if err := r.accept(ctx, msg.Data); err != nil {
		verdict = []byte(err.Error())
		r.log.Debug("reply rejected", "run", r.id, "reason", err)
		// Duplicates are the ordinary price of redelivery.
		if r.rejection == nil && !errors.Is(err, errDuplicate) {
			r.rejection = err
		}
	}
	_ = msg.Respond(verdict) // A worker that hears nothing gives the task back.
}

func (r *run) accept(ctx context.Context, text []byte) error {
	var re reply
	switch err := json.Unmarshal(text, &re); {
	case err != nil:
		return errors.New("a malformed reply")
	case re.Version != version:
		return fmt.Errorf("a reply of version %.20q, not %q", re.Version, version)
	case re.Trial < 0 || re.Trial >= len(r.delivered):
		return fmt.Errorf("a reply for trial %d, which does not exist", re.Trial)
	case r.delivered[re.Trial]:
		return fmt.Errorf("%w for trial %d", errDuplicate, re.Trial)
	case re.Error != "":
		return fmt.Errorf("trial %d failed on a worker: %.200q", re.Trial, re.Error)
	}
	result, err := download(ctx, r.bucket, re.Result, r.resultLimit)
	if err == nil {
		err = r.deliver(re.Trial, result)
	}
	if err != nil {
		return fmt.Errorf("the result of trial %d: %w", re.Trial, err)
	}
	r.delivered[re.Trial] = true
	r.missing--
	return nil
}

// cleanUp runs even when the run was cancelled.
func (r *run) cleanUp(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), requestTimeout)
	defer cancel()
	if err := r.discard(ctx, r.stream, r.id); err != nil {
		r.log.Debug("the workers will have to remove the run's data", "run", r.id, "error", err)
	}
}
