package admin

import (
	"context"
	"errors"
	"fmt"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/advice"
	"ccdsync/internal/backend"
	"ccdsync/internal/errclass"
)

// The levels of a finding.
const (
	LevelOK      = "ok"
	LevelWarning = "warning"
	LevelError   = "error"
)

// Finding is one line of a diagnosis.
type Finding struct {
	// Job is empty for a finding about the server.
	Job     string `json:"job,omitempty"`
	Subject string `json:"subject"`
	Level   string `json:"level"`
	Detail  string `json:"detail"`
	// Err is set if Level is error.
	Err error `json:"-"`
}

// diagnosis collects findings.
type diagnosis struct {
	job      string
	findings []Finding
}

// add records err, or else the detail, and reports whether all was well.
func (d *diagnosis) add(subject string, err error, detail string) bool {
	finding := Finding{Job: d.job, Subject: subject, Level: LevelOK, Detail: detail}
	if err != nil {
		finding.Level, finding.Detail, finding.Err = LevelError, err.Error(), err
	}
	d.findings = append(d.findings, finding)
	return err == nil
}

func (d *diagnosis) warn(subject, detail string) {
	d.findings = append(d.findings, Finding{Job: d.job, Subject: subject, Level: LevelWarning, Detail: detail})
}

// Check diagnoses the connection and each job, and changes nothing.
// progress is told how far the read of each job's scope is.
func Check(ctx context.Context, db *backend.DB, progress func(job string, done, total int)) []Finding {
	var d diagnosis
	server, err := db.Describe(ctx)
	if !d.add("connection", err, server) {
		return d.findings
	}
	d.add("rights", db.ProbeWrite(ctx), "may read and write")
	for _, settings := range db.Config().Jobs {
		d.job = settings.Name
		reader, err := db.Reader(settings)
		if err != nil {
			d.add("scope", err, "")
			continue
		}
		job := jobCheck{db, settings, reader}
		job.checkPlugin(ctx, &d)
		job.checkLocks(ctx, &d)
		job.checkScope(ctx, &d, func(done, total int) { progress(settings.Name, done, total) })
		job.checkCache(&d)
	}
	return d.findings
}

// jobCheck diagnoses one job.
type jobCheck struct {
	db       *backend.DB
	settings config.Job
	reader   *connector.Job
}

func (j jobCheck) checkPlugin(ctx context.Context, d *diagnosis) {
	trigger := j.settings.Trigger
	polling := fmt.Sprintf("serve polls every %v", trigger.Poll)
	if trigger.Source == config.SourcePoll {
		d.add("plugin", nil, "not used; "+polling)
		return
	}
	_, err := j.reader.Changes(ctx, "", 0)
	if errors.Is(err, connector.ErrNoPlugin) && trigger.Source == config.SourceAuto {
		d.add("plugin", nil, "not installed: "+polling+", and there are no ccd.* procedures")
		return
	}
	d.add("plugin", err, "installed; serve follows its change feed")
}

func (j jobCheck) checkLocks(ctx context.Context, d *diagnosis) {
	tried, err := j.reader.TriesLocks(ctx)
	detail := "only tried, so writes give way to your transactions"
	if !tried {
		detail = "waited for, so labels are written one by one while others write; the plugin of this release is quicker"
	}
	d.add("locks", err, detail)
}

func (j jobCheck) checkCache(d *diagnosis) {
	dir, detail := j.db.Config().Cache.Dir, "none yet; the first sync makes one"
	if cache.Exists(dir, j.settings.Name) {
		detail = "present"
	}
	err := errclass.Wrap(errclass.Cache, cache.Check(dir, j.settings.Name))
	d.add("cache", err, fmt.Sprintf("%s in %q", detail, dir))
}

func (j jobCheck) checkScope(ctx context.Context, d *diagnosis, progress func(done, total int)) {
	record, err := j.reader.Record(ctx)
	holder := "free"
	if record.Holder != "" {
		holder = fmt.Sprintf("held by %q", record.Holder)
	}
	if !d.add("lease", err, holder) {
		return
	}
	if record.LastError != "" {
		d.warn("last sync", fmt.Sprintf("failed: %q", record.LastError))
	}
	if err := j.reader.VerifyCaption(ctx); err != nil {
		d.warn("caption", err.Error())
	}
	// Only reading it all finds a duplicate key or a bad weight. A scope that is
	// over a limit is refused before that.
	mirror, err := j.reader.Pull(ctx, record, nil, progress)
	if errclass.Of(err) == errclass.Limit {
		d.add("size", err, "")
		return
	}
	if !d.add("scope", err, "names, keys and weights are sound") {
		return
	}
	if skipped := mirror.Skipped(); skipped > 0 {
		d.warn("weights", fmt.Sprintf("%d relationships have a bad weight or time, and are skipped", skipped))
	}
	if skipped := mirror.SkippedKeys(); skipped > 0 {
		d.warn("keys", fmt.Sprintf("%d nodes have a missing or shared key and are skipped", skipped))
	}
	if j.reader.ScopeEdited(record) {
		record = connector.Record{} // Its result is that of another scope.
	}
	for _, warning := range mirror.Warnings(record.Summary) {
		d.warn("result", warning)
	}
	if first, count := mirror.Hubs(); count > 0 {
		d.add("hubs", nil, "left without edges: "+advice.List(first, count))
	}
	g := mirror.Graph()
	if size := fmt.Sprintf("%d nodes, %d edges", g.Nodes(), g.Edges()); g.Edges() > 0 {
		d.add("size", nil, size)
	} else {
		d.warn("size", size+"; there is nothing to cluster")
	}
	need := backend.EstimateMemory(j.settings, g.Nodes(), g.Edges())
	d.add("memory", nil, fmt.Sprintf("needs about %v; %v", need, j.db.MemoryBudget()))
}
