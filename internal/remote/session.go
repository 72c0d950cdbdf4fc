package remote

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// session is one connection. It is never re-established: a run that loses it
// finishes locally, and a worker starts a new session.
type session struct {
	conn *nats.Conn
	js   jetstream.JetStream
	end  context.CancelCauseFunc
}

// dial connects. The context that it returns ends, with the reason as its
// cause, when the connection is lost or the server forbids something.
func dial(parent context.Context, cfg Config) (context.Context, *session, error) {
	if err := cfg.Validate(); err != nil {
		return parent, nil, err
	}
	ctx, end := context.WithCancelCause(parent)
	conn, err := nats.Connect(cfg.URL, append(cfg.options(),
		nats.Name("ccd-sync"),
		nats.NoReconnect(),
		nats.Timeout(requestTimeout),
		nats.PingInterval(requestTimeout),
		nats.FlusherTimeout(2*requestTimeout),
		nats.ClosedHandler(func(*nats.Conn) { end(errors.New("the connection was lost")) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			// A forbidden request gets no answer, and would only time out.
			if errors.Is(err, nats.ErrPermissionViolation) {
				end(err)
			}
			cfg.logger().Debug("NATS reported an error", "error", err)
		}),
	)...)
	if err != nil {
		end(err)
		return parent, nil, fmt.Errorf("cannot connect: %w", err)
	}
	s := &session{conn: conn, end: end}
	if s.js, err = jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout)); err != nil {
		s.close()
		return parent, nil, err
	}
	return ctx, s, nil
}

func (s *session) close() {
	s.end(context.Canceled)
	s.conn.Close()
}

// explain names the server and, where there is one, the fix.
func explain(ctx context.Context, cfg Config, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if fix := remedy(err); fix != "" {
		err = fmt.Errorf("%w; %s", err, fix)
	} else if lacksStorage(err) { // This may pass, so a worker waits.
		err = fmt.Errorf("%w; raise the JetStream storage limits of the account or the server", err)
	}
	return fmt.Errorf("NATS at %s: %w", Redact(cfg.URL), err)
}

// remedy returns the fix for an error that will not pass by itself, or "".
func remedy(err error) string {
	switch text := strings.ToLower(err.Error()); {
	case errors.Is(err, nats.ErrPermissionViolation):
		return "allow this user ccd.>, $JS.>, $O.> and _INBOX.>"
	case errors.Is(err, jetstream.ErrJetStreamNotEnabled), errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount):
		return "start the server with --jetstream, and enable it for this account"
	// While connecting, the client passes the server's words on untyped.
	case strings.Contains(text, "authorization violation"), strings.Contains(text, "authentication"),
		strings.Contains(text, "nkey"):
		return "check nats.creds, nats.token or the user in nats.url"
	case errors.Is(err, nats.ErrSecureConnWanted), errors.Is(err, nats.ErrSecureConnRequired),
		strings.Contains(text, "tls: "):
		return "check the scheme of nats.url, nats.tls_ca, nats.tls_cert and nats.tls_key"
	}
	return ""
}

// queue returns the work queue, creating it if need be. One that exists is left
// as it is, so that an operator can give it replicas or another ack wait.
func (s *session) queue(ctx context.Context) (jetstream.Stream, jetstream.Consumer, error) {
	stream, err := s.js.Stream(ctx, queueName())
	if errors.Is(err, nats.ErrNoResponders) {
		err = jetstream.ErrJetStreamNotEnabled
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = sized(queueBytes, func(maxBytes int64) (jetstream.Stream, error) {
			return s.js.CreateStream(ctx, jetstream.StreamConfig{
				Name:      queueName(),
				Subjects:  []string{taskSubject("*")},
				Retention: jetstream.WorkQueuePolicy,
				MaxAge:    maxAge,
				MaxBytes:  maxBytes,
			})
		})
	}
	if err != nil {
		return nil, nil, fmt.Errorf("opening the work queue: %w", err)
	}
	consumer, err := stream.Consumer(ctx, consumerName)
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
			Durable:       consumerName,
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       ackWait,
			MaxAckPending: -1,
			MaxWaiting:    1 << 16, // one for each idle thread of each worker
		})
	}
	if err != nil {
		return nil, nil, fmt.Errorf("opening the work queue: %w", err)
	}
	return stream, consumer, nil
}

// countWorkers counts the workers of our version and of others. It stops early once
// it has found enough of ours.
func (s *session) countWorkers(ctx context.Context, enough int) (ours, others int, err error) {
	inbox, err := s.conn.SubscribeSync(s.conn.NewInbox())
	if err != nil {
		return 0, 0, err
	}
	defer func() { _ = inbox.Unsubscribe() }()
	if err := s.conn.PublishRequest(censusSubject, inbox.Subject, nil); err != nil {
		return 0, 0, err
	}
	// With no worker at all the server says so at once. Otherwise nothing marks
	// the last answer but the silence after it.
	for wait := requestTimeout; ours < enough; wait = time.Second / 2 {
		waiting, cancel := context.WithTimeout(ctx, wait)
		answer, err := inbox.NextMsgWithContext(waiting)
		cancel()
		switch {
		case errors.Is(err, nats.ErrNoResponders), errors.Is(err, context.DeadlineExceeded):
			return ours, others, ctx.Err()
		case err != nil:
			return ours, others, err
		case string(answer.Data) == version:
			ours++
		default:
			others++
		}
	}
	return ours, others, nil
}

// hasEnded reports whether a run has certainly ended. One that is slow to answer
// has not.
func (s *session) hasEnded(ctx context.Context, run string) bool {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	_, err := s.conn.RequestWithContext(ctx, aliveSubject(run), nil)
	return errors.Is(err, nats.ErrNoResponders)
}

// discard deletes the tasks, graph and results of a run.
func (s *session) discard(ctx context.Context, queue jetstream.Stream, run string) error {
	purgeErr := queue.Purge(ctx, jetstream.WithPurgeSubject(taskSubject(run)))
	err := s.js.DeleteObjectStore(ctx, bucketPrefix+run)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		err = nil
	}
	return errors.Join(purgeErr, err)
}

// sweep discards the runs that ended without tidying up.
func (s *session) sweep(ctx context.Context, queue jetstream.Stream) error {
	var runs []string
	buckets := s.js.ObjectStoreNames(ctx)
	for bucket := range buckets.Name() {
		if run, ok := strings.CutPrefix(bucket, bucketPrefix); ok && validRun.MatchString(run) {
			runs = append(runs, run)
		}
	}
	err := buckets.Error()
	for _, run := range runs {
		if s.hasEnded(ctx, run) {
			err = errors.Join(err, s.discard(ctx, queue, run))
		}
	}
	return err
}
