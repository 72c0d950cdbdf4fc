package connector

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/poll"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/neo4jtest"
)

// Shared is the server of all the tests in this folder.
var Shared = neo4jtest.Common()

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

// settings are those of a job that a test may set.
type settings struct {
	config.Scope
	config.Write
	MaxSize int
}

// skipping has the job pass over bad keys and weights.
func (s settings) skipping() settings {
	s.BadKey, s.BadWeight = config.BadKeySkip, config.BadWeightSkip
	return s
}

// testJob has the parts of a job, and what they have in common.
type testJob struct {
	Job
	*job
}

func openJob(t testing.TB, server *neo4jtest.Server, s settings) testJob {
	t.Helper()
	cfg := config.Default()
	cfg.Neo4j = config.Neo4j{URI: server.URI, Username: server.Username, Password: config.Secret(server.Password)}
	cfg.Lease = time.Hour
	db, err := Open(&cfg)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	job := &cfg.Jobs[0]
	job.Scope, job.Write, job.Detect.MaxSize = s.Scope, s.Write, s.MaxSize
	job.Write.Prefix = cmp.Or(s.Prefix, "ccd")
	parts, err := db.Connect(*job, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	return testJob{parts, parts.Reader.job}
}

// rival returns the same job as another process would have it.
func (j testJob) rival() testJob {
	parts, _ := j.db.Connect(j.settings, j.log)
	return testJob{parts, parts.Reader.job}
}

func mustClaim(t *testing.T, job testJob) *claim {
	t.Helper()
	if err := job.Lease.Claim(t.Context(), nil, false); err != nil {
		t.Fatal(err)
	}
	return job.Lease.held.Load()
}

func mustPull(t *testing.T, job testJob) *mirror.Mirror {
	t.Helper()
	written := Record{Prefix: job.output.Prefix, MaxSize: job.maxSize(), outlierLabel: job.output.OutlierLabel}
	m, err := job.Reader.Pull(t.Context(), written, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// mustPlan reads the scope, and plans to write its model.
func mustPlan(t *testing.T, job testJob) *mirror.Plan {
	t.Helper()
	m := mustPull(t, job)
	model, err := engine.Detect(t.Context(), m.Graph(), job.settings.Options())
	if err != nil {
		t.Fatal(err)
	}
	return job.Writer.Plan(model, m.Follow(model.Graph()), engine.Change{})
}

func (j testJob) write(ctx context.Context, plan *mirror.Plan) error {
	_, err := j.Writer.Write(ctx, Work{Plan: plan})
	return err
}

// othersCommitted returns a function that tells whether a poll would find a change since its last call, or now.
func othersCommitted(t *testing.T, job testJob) func() bool {
	var poller poll.Poller
	changed := func() bool {
		position, err := poll.Read(t.Context(), job.conn)
		if err != nil {
			t.Fatal(err)
		}
		return poller.Changed(position, time.Now())
	}
	changed()
	return changed
}
