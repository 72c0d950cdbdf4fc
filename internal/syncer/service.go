// Package syncer runs one job's sync cycle: read from Neo4j, detect, cache,
// and write back what differs. It also holds the commands that stand around
// that cycle: status, check, clean and load. When to sync is package daemon's
// business.
package syncer

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
)

// Options may all be left out.
type Options struct {
	Log *slog.Logger
	// Runner hands trials to other machines.
	Runner engine.TrialRunner
	// Progress is never called twice at once for one job.
	Progress func(Progress)
}

// Progress says how far a job is.
type Progress struct {
	Job string
	// Phase is read, detect, write or load.
	Phase string
	// Total is 0 while it is unknown.
	Done, Total int
}

// Service syncs the jobs of one configuration with one database.
type Service struct {
	config *config.Config
	opts   Options
	db     *connector.DB
	budget func() budget
}

// Open does not yet connect.
func Open(cfg *config.Config, opts Options) (*Service, error) {
	db, err := connector.Open(connector.Settings{
		URI: cfg.Neo4j.URI, Username: cfg.Neo4j.Username, Password: cfg.Neo4j.Password.Reveal(),
		Database: cfg.Neo4j.Database, QueryTimeout: cfg.Limits.QueryTimeout,
	})
	if err != nil {
		return nil, err
	}
	if opts.Log == nil {
		opts.Log = slog.New(slog.DiscardHandler)
	}
	if opts.Progress == nil {
		opts.Progress = func(Progress) {}
	}
	return &Service{cfg, opts, db, sync.OnceValue(func() budget { return memoryBudget(cfg.Limits.Memory) })}, nil
}

// Close ends the connections. No call may be in progress.
func (s *Service) Close() error { return s.db.Close() }

// Config returns the settings that the service was opened with.
func (s *Service) Config() *config.Config { return s.config }

// Ping reports whether Neo4j answers.
func (s *Service) Ping(ctx context.Context) error { return s.db.Ping(ctx) }

// Position is the cheap check for any change to the database.
func (s *Service) Position(ctx context.Context) (connector.Position, error) {
	return s.db.Position(ctx)
}

// Run syncs a job once.
func (s *Service) Run(ctx context.Context, settings config.Job, req Request) (Summary, error) {
	j, err := s.Job(settings)
	if err != nil {
		return Summary{}, err
	}
	defer j.Close()
	if req.DryRun {
		return j.rehearse(ctx, req)
	}
	if err := j.Claim(ctx, false); err != nil {
		return Summary{}, err
	}
	// The server answered a moment ago, and a cycle is safe to repeat from any
	// point, so ride out a dropped connection.
	const retries = 2
	summary, err := j.runOnce(ctx, req)
	for retry := 1; ClassOf(err) == Unavailable && retry <= retries; retry++ {
		j.log.Warn("trying again", "error", err)
		select {
		case <-ctx.Done():
			return Summary{}, ctx.Err()
		case <-time.After(time.Duration(retry) * time.Second):
		}
		if err = j.Claim(ctx, false); err == nil {
			summary, err = j.runOnce(ctx, req)
		}
	}
	return summary, err
}

func (j *Job) runOnce(ctx context.Context, req Request) (Summary, error) {
	defer j.holdInBackground(ctx)()
	// A cursor from before the pull lets ccd.status() tell whether the job is behind.
	var cursor string
	if j.settings.Trigger.Source != config.SourcePoll {
		if news, err := j.source.Changes(ctx, "", 0); err == nil {
			cursor = news.Cursor
		}
	}
	summary, err := j.Sync(ctx, req)
	if err == nil && cursor != "" {
		if err := j.source.Ack(ctx, cursor, nil); err != nil {
			j.log.Debug("could not tell the plugin of the sync", "error", err)
		}
	}
	return summary, err
}

// Loaded counts what is in an imported file.
type Loaded struct {
	Nodes         int `json:"nodes"`
	Relationships int `json:"relationships"`
}

// Load imports a graph as (:label {id})-[:relationshipType {weight}]->(:label).
// Loading it again changes nothing.
func (s *Service) Load(ctx context.Context, g *engine.Graph, label, relationshipType string) (Loaded, error) {
	relationships, err := s.db.Load(ctx, g, label, relationshipType, func(done, total int) {
		s.opts.Progress(Progress{Phase: "load", Done: done, Total: total})
	})
	if err != nil {
		return Loaded{}, err
	}
	return Loaded{g.Nodes(), relationships}, nil
}
