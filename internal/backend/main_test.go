package backend_test

import (
	"log/slog"
	"os"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/backend"
	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/syncertest"
)

var shared = neo4jtest.Share(neo4jtest.Options{})

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

// rig is two triangles in a real database, and one job's source and writer.
type rig struct {
	*testing.T
	db     *neo4jtest.Server
	cfg    *config.Config
	source backend.Source
	writer backend.Writer
}

// newRig lets edit change the job's settings.
func newRig(t *testing.T, edit func(*config.Job)) *rig {
	t.Helper()
	db := shared.Fresh(t)
	syncertest.Link(t, db, syncertest.Triangles)
	r := &rig{T: t, db: db, cfg: syncertest.Config(t, db)}
	r.cfg.Jobs[0].Trigger.Poll = 10 * time.Millisecond
	edit(&r.cfg.Jobs[0])
	r.source, r.writer = r.connect()
	return r
}

// connect gives the source and the writer of another process with the same settings.
func (r *rig) connect() (backend.Source, backend.Writer) {
	r.Helper()
	source, writer, err := syncertest.Open(r, r.cfg).Connect(r.cfg.Jobs[0], slog.New(slog.DiscardHandler))
	r.must(err)
	return source, writer
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *rig) record() connector.Record {
	r.Helper()
	record, err := r.writer.Record(r.Context())
	r.must(err)
	return record
}

func (r *rig) snapshot() *connector.Mirror {
	r.Helper()
	mirror, err := r.source.Snapshot(r.Context(), r.record(), nil, nil)
	r.must(err)
	return mirror
}
