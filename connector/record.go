package connector

import (
	"context"
	"maps"
	"slices"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
)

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

// Version names the model that the labels in Neo4j come from, so that a cache
// can tell whether its community ids are still the ones in use.
type Version struct {
	// Lineage changes whenever the ids are recovered from Neo4j or start afresh.
	Lineage string
	// Serial grows with each change of the model.
	Serial int64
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
	Version Version
	NextID  int64
	Hold    Hold
	// MaxSize and Links are the settings that the job last wrote under.
	MaxSize int
	Links   string
	// HubNames describes the first few of the nodes that lost their edges to the limit on degree.
	HubNames []string
	// ExpiresAt is when a relationship next leaves the window, as of the last sync. It is zero if none will.
	ExpiresAt time.Time
	// UpstreamChanged means that the job now reads other jobs than the record says. Only [Job.Record] sets it.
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
	// circle is a chain of jobs by which this one would now feed itself. Only Job.Record sets it.
	circle []string
}

// Complete reports whether the job's last write ended well.
func (r Record) Complete() bool {
	return !r.LastSync.IsZero() && r.Summary.Status != statusSyncing && r.Summary.Status != statusError
}

// Records returns the record of each job in the database, by name.
func (db *DB) Records(ctx context.Context) ([]Record, error) {
	rows, err := db.conn.Rows(ctx, db.step(cypher.Jobs, nil))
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
	share := func(name string) float64 { return bolt.As[float64](p[name]) }
	format := whole("formatVersion")
	recordFormats.migrate(p, format)
	r := Record{
		Name: text("name"), LastSync: bolt.As[time.Time](p["lastSyncAt"]), LastError: text("lastError"),
		Source: text("source"), Prefix: text("prefix"), NextID: whole("nextId"),
		Version: Version{text("lineage"), whole("serial")},
		Summary: engine.Summary{
			Status: text("status"), Nodes: count("nodes"), Edges: count("edges"),
			Communities: count("communities"), Outliers: count("outliers"),
			Modularity: share("modularity"), ExcessModularity: share("excessModularity"), Mixing: share("mixing"),
			Resolution: share("resolution"), Evidence: share("evidence"),
			MeanGamma: share("meanGamma"), UncertainShare: share("uncertainShare"),
			Trials: count("trials"), ValidTrials: count("validTrials"), RemoteTrials: count("remoteTrials"),
			Items: count("items"), Parts: count("parts"), Hubs: count("hubs"), Ungrouped: count("ungrouped"),
			Levels: count("levels"), Leaves: count("leaves"), Warning: text("warning"),
		},
		HubNames:  append([]string(nil), bolt.List[string](p["hubNames"])...),
		ExpiresAt: bolt.As[time.Time](p["expiresAt"]),
		MaxSize:   count("maxSize"), Links: text("links"),
		format: format, outlierLabel: text("outlierLabel"), matched: bolt.List[string](p["matched"]),
		Hold:    Hold{bolt.As[time.Time](p["heldUntil"]), count("heldEdges")},
		offered: text("leaseOffered") == text("leaseOwner"), upstream: bolt.List[string](p["upstream"]),
	}
	if r.Summary.Status == statusSyncing {
		r.WaitingFor = text("waitingFor")
	}
	if text("leaseOwner") != "" && leaseLeft > 0 {
		r.owner, r.homes, r.LeaseLeft = text("leaseOwner"), bolt.List[string](p["leaseHomes"]), leaseLeft
		r.Holder, r.Daemon = text("leaseHolder"), bolt.As[bool](p["leaseDaemon"])
		if r.Holder == "" {
			r.Holder = r.owner
		}
	}
	return r
}

func summaryProperties(s engine.Summary) params {
	return params{
		"status": s.Status, "nodes": s.Nodes, "edges": s.Edges, "communities": s.Communities, "outliers": s.Outliers,
		"modularity": s.Modularity, "mixing": s.Mixing, "meanGamma": s.MeanGamma, "uncertainShare": s.UncertainShare,
		"trials": s.Trials, "validTrials": s.ValidTrials, "remoteTrials": s.RemoteTrials,
		"excessModularity": s.ExcessModularity, "warning": orAbsent(s.Warning), "lastError": nil,
		"items": orAbsent(s.Items), "parts": orAbsent(s.Parts), "hubs": orAbsent(s.Hubs), "ungrouped": orAbsent(s.Ungrouped),
		"levels": orAbsent(s.Levels), "leaves": orAbsent(s.Leaves),
		"resolution": orAbsent(s.Resolution), "evidence": s.Evidence,
	}
}

// describeScope is for the plugin, whose ccd.explain follows it, and for the saved dashboards.
func (s *Spec) describeScope() params {
	var factors []float64
	types := slices.Sorted(maps.Keys(s.TypeWeights))
	for _, name := range types {
		factors = append(factors, s.TypeWeights[name])
	}
	var caption string
	if names := s.Caption[""]; len(names) > 0 {
		caption = names[0]
	}
	return params{
		"labels": s.Labels, "types": s.Types, "weight": orAbsent(s.Weight), "customEdges": s.EdgeQuery != "",
		"through": listOrAbsent(s.Through), "maxDegree": orAbsent(s.MaxDegree), "splitBy": orAbsent(s.SplitBy),
		"excludeLabels": listOrAbsent(s.ExcludeLabels), "excludeTypes": listOrAbsent(s.ExcludeTypes),
		"weighedTypes": listOrAbsent(types), "typeWeights": listOrAbsent(factors),
		"key": orAbsent(s.Key), "caption": orAbsent(caption),
		"time": orAbsent(s.Time), "windowMs": orAbsent(s.Window.Milliseconds()),
	}
}

// describeDamping is for ccd.explain too. A job without tenants has one part, with the empty name.
func describeDamping(sizeByPart map[string]int) params {
	var sizes []int
	parts := slices.Sorted(maps.Keys(sizeByPart))
	for _, name := range parts {
		sizes = append(sizes, sizeByPart[name])
	}
	return params{"dampedParts": listOrAbsent(parts), "dampedAmong": listOrAbsent(sizes)}
}

// orAbsent makes a zero value remove its property.
func orAbsent[T comparable](value T) any {
	if value == *new(T) {
		return nil
	}
	return value
}

func listOrAbsent[T any](list []T) any {
	if len(list) == 0 {
		return nil
	}
	return list
}

// Record returns the job's record, or an error if the job must not write
// beside the others in the database.
func (j *Job) Record(ctx context.Context) (Record, error) {
	records, err := j.db.Records(ctx)
	if err != nil {
		return Record{}, err
	}
	for _, other := range records {
		if other.Name == j.spec.Name {
			continue
		}
		if other.Prefix == j.spec.Prefix {
			return Record{}, bolt.Errorf(ErrSettings, "job %q in this database already writes with the prefix %q; "+
				"set another write.prefix, or remove that job's results with: ccd-sync clean --job %q", other.Name,
				other.Prefix, other.Name)
		}
		if shared := sharedProperty(j.spec.Prefix, other.Prefix); shared != "" {
			return Record{}, bolt.Errorf(ErrSettings, "job %q in this database has the prefix %q, so both jobs would "+
				"write %s; set another write.prefix", other.Name, other.Prefix, shared)
		}
		if other.outlierLabel != "" && other.outlierLabel == j.spec.OutlierLabel {
			return Record{}, bolt.Errorf(ErrSettings,
				"job %q in this database already sets the label %q; choose another write.outlier_label",
				other.Name, other.outlierLabel)
		}
	}
	upstream := j.spec.upstream(records)
	j.upstream.Store(&upstream)
	record, err := j.ownRecord(records)
	record.UpstreamChanged = !slices.Equal(record.upstream, upstream)
	record.circle = circle(j.spec.Name, upstream, records)
	return record, err
}

// sharedProperty returns a name that two prefixes both give, as ccd and ccdOwn give ccdOwnGamma, or "".
func sharedProperty(ours, theirs string) string {
	for _, name := range owned.WrittenBy(false).Names(ours) {
		if theirs != "" && slices.Contains(owned.WrittenBy(false).Names(theirs), name) {
			return name
		}
	}
	return ""
}

func (j *Job) ownRecord(records []Record) (Record, error) {
	i := slices.IndexFunc(records, func(r Record) bool { return r.Name == j.spec.Name })
	if i < 0 {
		return Record{}, nil
	}
	if records[i].format > recordFormats.current() {
		return Record{}, bolt.Errorf(ErrDenied,
			"a newer ccd-sync wrote this job's CCDJob node (format %d; this one knows %d); upgrade ccd-sync",
			records[i].format, recordFormats.current())
	}
	return records[i], nil
}
