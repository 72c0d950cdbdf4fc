package connector_test

import (
	"log/slog"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

// rig is two triangles in a real database, and one job's parts.
type rig struct {
	*testing.T
	db  *neo4jtest.Server
	cfg *config.Config
	connector.Job
}

// newRig lets edit change the job's settings.
func newRig(t *testing.T, edit func(*config.Job)) *rig {
	t.Helper()
	db := connector.Shared.Fresh(t)
	syncertest.Link(t, db, syncertest.Triangles)
	r := &rig{T: t, db: db, cfg: syncertest.Config(t, db)}
	r.cfg.Jobs[0].Trigger.Poll = 10 * time.Millisecond
	edit(&r.cfg.Jobs[0])
	r.Job = r.connect()
	return r
}

// connect gives the parts of another process with the same settings.
func (r *rig) connect() connector.Job {
	r.Helper()
	job, err := syncertest.Open(r, r.cfg).Connect(r.cfg.Jobs[0], slog.New(slog.DiscardHandler))
	r.must(err)
	return job
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) record() connector.Record {
	r.Helper()
	record, err := r.Reader.Record(r.Context())
	r.must(err)
	return record
}

func (r *rig) snapshot() *mirror.Mirror {
	r.Helper()
	m, err := r.Reader.Pull(r.Context(), r.record(), nil, nil)
	r.must(err)
	return m
}
