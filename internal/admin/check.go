package admin

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/advice"
	"ccdsync/internal/errclass"
	"ccdsync/internal/memory"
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
func Check(ctx context.Context, db *connector.DB, progress func(job string, done, total int)) []Finding {
	var d diagnosis
	server, err := db.Describe(ctx)
	if !d.add("connection", err, server) {
		return d.findings
	}
	d.add("rights", db.ProbeWrite(ctx), "may read and write")
	for _, settings := range db.Config().Jobs {
		d.job = settings.Name
		neo4j, err := db.Connect(settings, slog.New(slog.DiscardHandler))
		if err != nil {
			d.add("scope", err, "")
			continue
		}
		job := jobCheck{db, settings, neo4j.Reader}
		job.checkPlugin(ctx, &d)
		job.checkScope(ctx, &d, func(done, total int) { progress(settings.Name, done, total) })
		job.checkCache(&d)
	}
	return d.findings
}

// jobCheck diagnoses one job.
type jobCheck struct {
	db       *connector.DB
	settings config.Job
	reader   *connector.Reader
}

func (j jobCheck) checkPlugin(ctx context.Context, d *diagnosis) {
	trigger := j.settings.Trigger
	polling := fmt.Sprintf("serve polls every %v", trigger.Poll)
	plugin, err := j.reader.AskPlugin(ctx)
	switch {
	case err != nil:
		d.add("plugin", err, "")
		return
	case trigger.Source == config.SourcePoll:
		d.add("plugin", nil, "not used; "+polling)
	case plugin.Missing == nil, trigger.Source == config.SourcePlugin:
		d.add("plugin", plugin.Missing, "installed; serve follows its change feed")
	case errors.Is(plugin.Missing, connector.ErrOldPlugin):
		d.warn("plugin", plugin.Missing.Error()+"; until then "+polling)
	default:
		d.add("plugin", nil, "not installed: "+polling+", and there are no ccd.* procedures")
	}
	for _, problem := range plugin.Problems {
		d.warn("plugin", problem+"; the plugin of a later release may know this version of Neo4j")
	}
	if plugin.Locks {
		d.add("locks", nil, "only tried, so writes give way to your transactions")
	} else {
		d.add("locks", nil, "waited for, so labels are written one by one while others write; "+
			"the plugin of this release is quicker")
	}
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
	scope, err := j.reader.Pull(ctx, record, nil, progress)
	if errclass.Of(err) == errclass.Limit {
		d.add("size", err, "")
		return
	}
	if !d.add("scope", err, "names, keys and weights are sound") {
		return
	}
	if skipped := scope.Skipped(); skipped > 0 {
		d.warn("weights", fmt.Sprintf("%d relationships have a bad weight or time, and are skipped", skipped))
	}
	if skipped := scope.SkippedKeys(); skipped > 0 {
		d.warn("keys", fmt.Sprintf("%d nodes have a missing or shared key and are skipped", skipped))
	}
	if j.reader.ScopeEdited(record) {
		record = connector.Record{} // Its result is that of another scope.
	}
	for _, warning := range scope.Warnings(record.Summary) {
		d.warn("result", warning)
	}
	if first, count := scope.Hubs(); count > 0 {
		d.add("hubs", nil, "left without edges: "+advice.List(first, count))
	}
	g := scope.Graph()
	if size := fmt.Sprintf("%d nodes, %d edges", g.Nodes(), g.Edges()); g.Edges() > 0 {
		d.add("size", nil, size)
	} else {
		d.warn("size", size+"; there is nothing to cluster")
	}
	need := memory.Estimate(j.settings, g.Nodes(), g.Edges())
	d.add("memory", nil, fmt.Sprintf("needs about %v; %v", need, j.db.MemoryBudget()))
}
