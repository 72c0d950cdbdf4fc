// Package notify posts new outliers and community events to notify.url. It sends one message at a time, in order,
// from a bounded queue, so no sync ever waits for the receiver. Nothing that it logs holds the URL or the secret.
package notify

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"

	"ccdsync/config"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
	"ccdsync/internal/panics"
)

const (
	// queueLength is how many messages may wait. Any more are dropped.
	queueLength = 100
	// A message gets this many tries, over about ten minutes.
	tries                 = 12
	firstPause, longPause = time.Second, 2 * time.Minute
	// lookUpTime bounds the wait for names, which are a nicety.
	lookUpTime = 5 * time.Second
)

// The outcomes that Options.Observer is told of.
const (
	Sent    = "sent"
	Retried = "retried"
	Failed  = "failed"
	Dropped = "dropped"
)

// Outcomes lists them all.
var Outcomes = []string{Sent, Retried, Failed, Dropped}

// Reader is what a sender needs of a *lookup.Job.
type Reader interface {
	Captions(ctx context.Context, ids map[string]int64) (map[string]string, error)
	Descriptions(ctx context.Context, ids []int64) (map[int64]mirror.Description, error)
}

// Options must all be given.
type Options struct {
	Log *slog.Logger
	// Readers has one for each job, by name.
	Readers map[string]Reader
	// Observer is told of each outcome, from any goroutine.
	Observer func(job, outcome string)
}

// Sender sends the notifications of all jobs.
type Sender struct {
	settings  config.Notify
	opts      Options
	transport *http.Transport
	pace      backoff.BackOff

	queue chan *Message
	// overflowing keeps a full queue from filling the log too.
	overflowing atomic.Bool
	abandon     context.CancelFunc
	done        chan struct{}
}

// Start returns a running sender. Its settings must have been validated.
func Start(settings config.Notify, opts Options) *Sender {
	return start(settings, opts, &backoff.ExponentialBackOff{
		InitialInterval: firstPause, MaxInterval: longPause, Multiplier: 2, RandomizationFactor: 0.2,
	})
}

func start(settings config.Notify, opts Options, pace backoff.BackOff) *Sender {
	ctx, abandon := context.WithCancel(context.Background())
	s := &Sender{
		settings: settings, opts: opts, transport: http.DefaultTransport.(*http.Transport).Clone(), pace: pace,
		queue: make(chan *Message, queueLength), abandon: abandon, done: make(chan struct{}),
	}
	go s.run(ctx)
	return s
}

// Offer queues the news in a batch, if it has any. It never waits, and must not be called after Close.
// It calls delivered once the receiver has accepted the news.
func (s *Sender) Offer(job string, batch *history.Batch, delivered func()) {
	m := messageOf(job, batch)
	if m == nil {
		return
	}
	m.delivered = delivered
	select {
	case s.queue <- m:
	default:
		if !s.overflowing.Swap(true) {
			s.opts.Log.Error("notifications are being dropped, because notify.url is not keeping up; "+
				"the history has what they said", "job", job, "since", m.Time, "waiting", queueLength)
		}
		s.opts.Observer(job, Dropped)
	}
}

// Close sends what is queued, and gives up on the rest when ctx ends.
func (s *Sender) Close(ctx context.Context) {
	close(s.queue)
	defer context.AfterFunc(ctx, s.abandon)()
	<-s.done
	s.abandon()
	s.transport.CloseIdleConnections()
}

func (s *Sender) run(ctx context.Context) {
	defer close(s.done)
	for m := range s.queue {
		err := panics.Catch(func() error { return s.send(ctx, m) })
		if err == nil {
			m.delivered()
			s.opts.Observer(m.Job, Sent)
		} else {
			if errors.Is(err, context.Canceled) {
				err = errors.New("ccd-sync stopped before notify.url had accepted it")
			}
			s.opts.Log.Error("a notification was not delivered; the history has what it said",
				"job", m.Job, "id", m.ID, "since", m.Time, "error", err)
			s.opts.Observer(m.Job, Failed)
		}
		if len(s.queue) == 0 {
			s.overflowing.Store(false)
		}
	}
}

func (s *Sender) send(ctx context.Context, m *Message) error {
	s.name(ctx, m)
	m.Text = m.sentence()
	body, err := json.Marshal(m)
	if err != nil {
		return err
	}
	level := slog.LevelWarn
	retrying := func(err error, _ time.Duration) {
		s.opts.Log.Log(ctx, level, "a notification failed; trying again", "job", m.Job, "id", m.ID, "error", err)
		level = slog.LevelDebug
		s.opts.Observer(m.Job, Retried)
	}
	_, err = backoff.Retry(ctx, func() (struct{}, error) { return struct{}{}, s.post(ctx, body) },
		backoff.WithBackOff(s.pace), backoff.WithMaxTries(tries), backoff.WithMaxElapsedTime(0),
		backoff.WithNotify(retrying))
	return err
}

// name gives the outliers their captions, and the communities any names that the user has given them.
// If Neo4j does not answer, the message goes with the names that it has.
func (s *Sender) name(ctx context.Context, m *Message) {
	ctx, cancel := context.WithTimeout(ctx, lookUpTime)
	defer cancel()
	reader := s.opts.Readers[m.Job]
	captions, _ := reader.Captions(ctx, m.located)
	for i, outlier := range m.Outliers {
		m.Outliers[i].Name = cmp.Or(captions[outlier.Key], outlier.Key)
	}
	mentions, ids := history.Mentions(m.Outliers, m.Events)
	descriptions, _ := reader.Descriptions(ctx, ids)
	for _, c := range mentions {
		c.Name = cmp.Or(descriptions[c.ID].Name, c.Name)
	}
}
