package connector

import (
	"cmp"
	"context"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

// recordFormat is the version of what is stored on a CCDJob node.
//
// Daemons and plugins refuse a later version, and pass over a property that they do not know. So a new property keeps
// the version, and readers must do without it. Only a property that goes, or changes its type or meaning, needs a
// new one, with a migration, a fixture in internal/faults/testdata and a new FORMAT_VERSION in the plugin.
const recordFormat = 1

// The statuses that a job has besides those of its summary.
const (
	statusSyncing = "syncing"
	statusError   = "error"
	statusBehind  = "behind"
)

// Hold describes labels that are held back while a graph is reloaded. It is zero if they are not.
type Hold struct {
	Until time.Time
	// Edges is the size of the graph before they vanished.
	Edges int
}

// Record is what a job's CCDJob node says. It is zero for a job without one.
type Record struct {
	Name string
	// Summary is that of the last complete sync, but its Status may also be
	// "syncing", "behind" or "error". Its ExcessModularity is 0 if that sync stored none.
	Summary   engine.Summary
	LastSync  time.Time
	LastError string
	// WaitingFor describes the locked nodes that keep the present sync from ending, if any do.
	WaitingFor string
	// Source is how the daemon learns of changes: "plugin" or "poll".
	Source string
	// Prefix is empty until the job has written.
	Prefix  string
	Version mirror.Version
	NextID  int64
	Hold    Hold
	// MaxSize and Links are the settings that the job last wrote under.
	MaxSize int
	Links   string
	// HubNames describes the first few of the nodes that lost their edges to the limit on degree.
	HubNames []string
	// ExpiresAt is when a relationship next leaves the window, as of the last sync. It is zero if none will.
	ExpiresAt time.Time
	// UpstreamChanged means that the job now reads other jobs than the record says. Only the method Record sets it.
	UpstreamChanged bool

	// Holder describes the process that holds a live lease, if one does.
	Holder    string
	Daemon    bool
	LeaseLeft time.Duration

	format       int64
	owner        string
	homes        []string
	outlierLabel string
	// matched lists the names in the scope that have matched something before.
	matched []string
	// offered means that the holder lets any other process take the lease.
	offered bool
	// upstream names the jobs whose results this one read when it last tried to sync.
	upstream []string
	// circle is a chain of jobs by which this one would now feed itself. Only that method sets it.
	circle []string
}

// Complete reports whether the job's last write ended well.
func (r Record) Complete() bool {
	return !r.LastSync.IsZero() && r.Summary.Status != statusSyncing && r.Summary.Status != statusError
}

// Records returns the record of each job in the database, by name.
func (db *DB) Records(ctx context.Context) ([]Record, error) {
	rows, err := db.conn.Rows(ctx, db.conn.Step(cypher.Jobs, nil))
	records := make([]Record, len(rows))
	for i, row := range rows {
		records[i] = parseRecord(bolt.As[map[string]any](row[0]),
			time.Duration(bolt.As[int64](row[1]))*time.Millisecond)
	}
	return slices.CompactFunc(records, func(a, b Record) bool { return a.Name == b.Name }), err
}

func parseRecord(p map[string]any, leaseLeft time.Duration) Record {
	text := func(name string) string { return bolt.As[string](p[name]) }
	whole := func(name string) int64 { return bolt.As[int64](p[name]) }
	count := func(name string) int { return int(whole(name)) }
	r := Record{
		Name: text("name"), Summary: values.Summary(p), LastSync: bolt.As[time.Time](p["lastSyncAt"]),
		LastError: text("lastError"), Source: text("source"), Prefix: text("prefix"), NextID: whole("nextId"),
		Version: mirror.Version{Lineage: text("lineage"), Serial: whole("serial")},
		Hold:    Hold{bolt.As[time.Time](p["heldUntil"]), count("heldEdges")},
		MaxSize: count("maxSize"), Links: text("links"), ExpiresAt: bolt.As[time.Time](p["expiresAt"]),
		HubNames: append([]string(nil), bolt.List[string](p["hubNames"])...),

		format: whole("formatVersion"), outlierLabel: text("outlierLabel"), matched: bolt.List[string](p["matched"]),
		offered: text("leaseOffered") == text("leaseOwner"), upstream: bolt.List[string](p["upstream"]),
	}
	if r.Summary.Status == statusSyncing {
		r.WaitingFor = text("waitingFor")
	}
	if text("leaseOwner") != "" && leaseLeft > 0 {
		r.owner, r.homes, r.LeaseLeft = text("leaseOwner"), bolt.List[string](p["leaseHomes"]), leaseLeft
		r.Holder, r.Daemon = cmp.Or(text("leaseHolder"), r.owner), bolt.As[bool](p["leaseDaemon"])
	}
	return r
}

// Record returns the job's record, or an error if the job must not write
// beside the others in the database.
func (j *job) Record(ctx context.Context) (Record, error) {
	record, records, err := j.records(ctx)
	if err != nil {
		return Record{}, err
	}
	for _, other := range records {
		if other.Name == j.name {
			continue
		}
		if other.Prefix == j.output.Prefix {
			return Record{}, bolt.Errorf(ErrSettings, "job %q in this database already writes with the prefix %q; "+
				"set another write.prefix, or remove that job's results with: ccd-sync clean --job %q", other.Name,
				other.Prefix, other.Name)
		}
		if shared := sharedProperty(j.output.Prefix, other.Prefix); shared != "" {
			return Record{}, bolt.Errorf(ErrSettings, "job %q in this database has the prefix %q, so both jobs would "+
				"write %s; set another write.prefix", other.Name, other.Prefix, shared)
		}
		if other.outlierLabel != "" && other.outlierLabel == j.output.OutlierLabel {
			return Record{}, bolt.Errorf(ErrSettings,
				"job %q in this database already sets the label %q; choose another write.outlier_label",
				other.Name, other.outlierLabel)
		}
	}
	upstream := j.upstreamAmong(records)
	j.upstream.Store(&upstream)
	record.UpstreamChanged = !slices.Equal(record.upstream, upstream)
	record.circle = circle(j.name, upstream, records)
	return record, nil
}

// sharedProperty returns a name that two prefixes both give, as ccd and ccdOwn give ccdOwnGamma, or "".
func sharedProperty(ours, theirs string) string {
	for _, name := range label.WrittenBy(false).Names(ours) {
		if theirs != "" && slices.Contains(label.WrittenBy(false).Names(theirs), name) {
			return name
		}
	}
	return ""
}

// records returns the job's own record, which is zero if it has none, and those of all jobs.
func (j *job) records(ctx context.Context) (own Record, all []Record, err error) {
	all, err = j.db.Records(ctx)
	if i := slices.IndexFunc(all, func(r Record) bool { return r.Name == j.name }); i >= 0 {
		own = all[i]
	}
	if own.format > recordFormat {
		err = bolt.Errorf(ErrDenied, "a newer ccd-sync wrote this job's CCDJob node (format %d; this one knows %d); "+
			"upgrade ccd-sync", own.format, recordFormat)
	}
	return own, all, err
}
