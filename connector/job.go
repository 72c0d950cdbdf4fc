package connector

import (
	"crypto/rand"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/poll"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/label"
	"ccdsync/internal/memory"
	"ccdsync/internal/mirror"
)

// Job is a job's side of the database.
type Job struct {
	Reader *Reader
	Feed   *Feed
	Lease  *Lease
	Writer *Writer
}

// job is what the parts of a Job have in common.
type job struct {
	db   *DB
	conn *bolt.Conn
	log  *slog.Logger

	settings config.Job
	// name, scope and output are those of the settings. output.Links is empty if there are none.
	name   string
	scope  config.Scope
	output config.Write
	cypher *cypher.Statements
	// asOf is zero unless the job reads the graph as it stood then.
	asOf time.Time

	// upstream names the jobs that this one reads, as its record was last found.
	upstream atomic.Pointer[[]string]
	// knownPlugin is as of the last claim or pull.
	knownPlugin atomic.Pointer[Plugin]
	activity    poll.Activity
	// detailsDenied means that the server lets the job write only label.Basics.
	detailsDenied atomic.Bool
	// warned has the warnings that have been logged.
	warned sync.Map
}

// Connect prepares the statements of a job. It sends nothing to Neo4j.
func (db *DB) Connect(settings config.Job, log *slog.Logger) (Job, error) {
	if settings.Scope.Window == 0 {
		settings.Scope.Time = "" // Nothing depends on it.
	}
	return db.connect(settings, time.Time{}, log)
}

// Past returns a reader of the graph as it stood at a time, which is written as scope.time may be.
func (db *DB) Past(settings config.Job, when string, log *slog.Logger) (*Reader, error) {
	at, ok := values.LastMoment(when)
	if !ok {
		return nil, bolt.Errorf(ErrSettings, "%q is no time; write it as 2030-01-31 or 2030-01-31T12:00:00Z", when)
	}
	j, err := db.connect(settings, time.UnixMilli(at), log)
	return j.Reader, err
}

func (db *DB) connect(settings config.Job, asOf time.Time, log *slog.Logger) (Job, error) {
	statements, err := cypher.Build(settings)
	if err != nil {
		return Job{}, err
	}
	j := &job{
		db: db, conn: db.conn, log: log, cypher: statements, asOf: asOf, activity: poll.Activity{Conn: db.conn},
		settings: settings, name: settings.Name, scope: settings.Scope, output: settings.Write,
	}
	if j.output.Links == config.LinksNone {
		j.output.Links = ""
	}
	lease := &Lease{job: j, self: rand.Text()}
	return Job{&Reader{job: j}, &Feed{j}, lease, &Writer{job: j, lease: lease}}, nil
}

func (j *job) mirrorSettings() mirror.Settings {
	layouts := map[string]mirror.Layout{config.LinksCCD: mirror.Direct, config.LinksGraphRAG: mirror.Anchored}
	return mirror.Settings{
		Prefix: j.output.Prefix, Keyed: j.scope.Key != "", SkipBadKeys: j.scope.BadKey == config.BadKeySkip,
		GammaTolerance: j.output.GammaTolerance, MinSize: j.settings.Detect.MinSize, MaxSize: j.maxSize(),
		Links: layouts[j.output.Links], MinWeight: j.scope.MinWeight,
		Measures: j.settings.Measures, Alerts: j.settings.Alerts, ReviseAt: j.output.ReviseAt,
	}
}

func (j *job) maxSize() int { return j.settings.Detect.MaxSize }

// properties returns all that the job writes on nodes.
func (j *job) properties() label.Set { return label.WrittenBy(j.maxSize() > 0) }

func (j *job) writtenNames() []string { return j.properties().Names(j.output.Prefix) }

// admit refuses a scope of at least this size if it is over a limit.
func (j *job) admit(nodes, relationships int) error {
	return memory.Admit(j.settings, nodes, relationships, j.db.config.Limits.MaxEdges, j.db.MemoryBudget())
}

func (j *job) knownUpstream() []string {
	if names := j.upstream.Load(); names != nil {
		return *names
	}
	return []string{}
}

// warnOnce keeps a standing warning from being repeated at each sync.
func (j *job) warnOnce(message string, cause error) {
	if _, repeated := j.warned.LoadOrStore(message, true); !repeated {
		j.log.Warn(message, "error", cause)
	}
}
