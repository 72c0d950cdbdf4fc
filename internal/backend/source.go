package backend

import (
	"context"
	"errors"
	"iter"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
)

// Source reads a job's scope, and tells when it has changed. It is safe for concurrent use.
type Source interface {
	// Snapshot reads the whole scope, and what the job has written on it. previous
	// is the mirror of the last sync if that ended well, and otherwise nil.
	Snapshot(ctx context.Context, record connector.Record, previous *connector.Mirror, progress Progress) (
		*connector.Mirror, error)

	// Changes yields news until it yields an error. The first news comes at once.
	// Every later commit that bears on the scope is reported, and a read that starts
	// after the report sees that commit. So whatever a sync misses is news to the next.
	Changes(ctx context.Context) iter.Seq2[News, error]

	// Patch reads what the news named and what has left the window, as a difference from a
	// mirror. The error is a [*connector.NeedsPullError] if it takes a snapshot to know the truth.
	Patch(ctx context.Context, mirror *connector.Mirror, dirty connector.Dirty) (*connector.Patch, error)

	// Checkpoint returns what Resume needs to rebuild a mirror in another process, or nil if it could not.
	// The mirror reflects the news up to the cursor, and goes by the model with that version.
	Checkpoint(mirror *connector.Mirror, cursor string, version connector.Version) []byte

	// Resume goes on from a checkpoint, with all that has changed since. The error
	// is a [*connector.NeedsPullError] if it takes a snapshot to know the truth.
	Resume(ctx context.Context, record connector.Record, checkpoint []byte) (*connector.Resumption, error)

	// NameHubs is [connector.Job.NameHubs].
	NameHubs(ctx context.Context, mirror *connector.Mirror, model *engine.Model, survey bool)

	// CheckNames is [connector.Job.CheckNames], and ScopeEdited is [connector.Job.ScopeEdited].
	CheckNames(ctx context.Context, mirror *connector.Mirror) error
	ScopeEdited(record connector.Record) bool

	// Acknowledge answers those who wait in ccd.await: the labels reflect all news up
	// to the cursor or, if failure is not nil, that is why they do not.
	Acknowledge(ctx context.Context, cursor string, failure error) error

	// NextDue returns the first time after the given one at which the scope must be
	// read though no change was reported. It is zero if there is none.
	NextDue(after time.Time) time.Time
}

// Progress is told how far a step has come. The total is 0 while it is unknown.
type Progress = func(done, total int)

// News is one report of a source.
type News struct {
	// Via is config.SourcePlugin or config.SourcePoll.
	Via   string
	Dirty connector.Dirty
	// WhyAll says why the whole scope is dirty, if it is.
	WhyAll string
	// Cursor is what to acknowledge once the labels reflect this news. It may be empty.
	Cursor string
	// Refresh means that a user asked for a full run, and Awaited that one waits for the labels.
	Refresh, Awaited bool
	// Blocked is why the labels cannot reflect the cursor even after a sync: a job that this one reads has failed.
	Blocked error
}

// source follows the plugin's feed whenever it is there, and polls whenever it is not.
type source struct {
	db      *connector.DB
	job     *connector.Job
	trigger config.Trigger
}

func (s *source) Snapshot(
	ctx context.Context, record connector.Record, previous *connector.Mirror, progress Progress,
) (*connector.Mirror, error) {
	return s.job.Pull(ctx, record, previous, progress)
}

func (s *source) Changes(ctx context.Context) iter.Seq2[News, error] {
	return func(yield func(News, error) bool) {
		w := watcher{source: s, upstream: upstream{db: s.db, job: s.job}}
		for {
			news, err := w.next(ctx)
			if !yield(news, err) || err != nil {
				return
			}
		}
	}
}

func (s *source) Patch(ctx context.Context, mirror *connector.Mirror, dirty connector.Dirty) (*connector.Patch, error) {
	return s.job.ReadPatch(ctx, mirror, dirty)
}

func (s *source) Checkpoint(mirror *connector.Mirror, cursor string, version connector.Version) []byte {
	return s.job.Checkpoint(mirror, cursor, version)
}

func (s *source) Resume(
	ctx context.Context, record connector.Record, checkpoint []byte,
) (*connector.Resumption, error) {
	if s.trigger.Source == config.SourcePoll {
		return nil, &connector.NeedsPullError{Reason: "trigger.source is poll"}
	}
	return s.job.Resume(ctx, record, checkpoint)
}

func (s *source) CheckNames(ctx context.Context, mirror *connector.Mirror) error {
	return s.job.CheckNames(ctx, mirror)
}

func (s *source) ScopeEdited(record connector.Record) bool { return s.job.ScopeEdited(record) }

func (s *source) NameHubs(ctx context.Context, mirror *connector.Mirror, model *engine.Model, survey bool) {
	s.job.NameHubs(ctx, mirror, model, survey)
}

func (s *source) Acknowledge(ctx context.Context, cursor string, failure error) error {
	if cursor == "" {
		return nil
	}
	if err := s.job.Ack(ctx, cursor, failure); !errors.Is(err, connector.ErrNoPlugin) {
		return err
	}
	return nil // Without the plugin nobody can be waiting.
}

func (s *source) NextDue(after time.Time) time.Time { return s.trigger.Schedule.Next(after) }
