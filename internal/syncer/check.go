package syncer

import (
	"context"
	"errors"
	"fmt"

	"ccdsync/cache"
	"ccdsync/config"
	"ccdsync/connector"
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
func (s *Service) Check(ctx context.Context) []Finding {
	var d diagnosis
	server, err := s.db.Describe(ctx)
	if !d.add("connection", err, server) {
		return d.findings
	}
	d.add("rights", s.db.ProbeWrite(ctx), "may read and write")
	for _, settings := range s.config.Jobs {
		d.job = settings.Name
		j, err := s.Job(settings)
		if err != nil {
			d.add("scope", err, "")
			continue
		}
		j.checkPlugin(ctx, &d)
		j.checkScope(ctx, &d)
		j.checkCache(&d)
	}
	return d.findings
}

func (j *Job) checkPlugin(ctx context.Context, d *diagnosis) {
	trigger := j.settings.Trigger
	polling := fmt.Sprintf("serve polls every %v", trigger.Poll)
	if trigger.Source == config.SourcePoll {
		d.add("plugin", nil, "not used; "+polling)
		return
	}
	_, err := j.source.Changes(ctx, "", 0)
	if errors.Is(err, connector.ErrNoPlugin) && trigger.Source == config.SourceAuto {
		d.add("plugin", nil, "not installed, which is fine: "+polling+", and there are no ccd.* procedures")
		return
	}
	d.add("plugin", err, "installed; serve follows its change feed")
}

func (j *Job) checkCache(d *diagnosis) {
	dir, detail := j.service.config.Cache.Dir, "none yet; the first sync makes one"
	if cache.Exists(dir, j.settings.Name) {
		detail = "present"
	}
	d.add("cache", classed(Cache, cache.Check(dir, j.settings.Name)), fmt.Sprintf("%s in %q", detail, dir))
}

func (j *Job) checkScope(ctx context.Context, d *diagnosis) {
	record, err := j.source.Record(ctx)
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
	if err := j.source.VerifyCaption(ctx); err != nil {
		d.warn("caption", err.Error())
	}
	// Only reading it all finds a duplicate key or a bad weight. A scope that is
	// over a limit is refused before that.
	mirror, err := j.source.Pull(ctx, record, nil, j.reporter("read"))
	if ClassOf(err) == Limit {
		d.add("size", err, "")
		return
	}
	if !d.add("scope", err, "names, keys and weights are sound") {
		return
	}
	if skipped := mirror.Skipped(); skipped > 0 {
		d.warn("weights", fmt.Sprintf("%d relationships have a bad weight and are skipped", skipped))
	}
	g := mirror.Graph()
	if size := fmt.Sprintf("%d nodes, %d edges", g.Nodes(), g.Edges()); g.Edges() > 0 {
		d.add("size", nil, size)
	} else {
		d.warn("size", size+"; there is nothing to cluster")
	}
	b := j.service.budget()
	d.add("memory", nil, fmt.Sprintf("needs about %v; %s %v", estimateMemory(j.settings, g.Nodes(), g.Edges()), b.origin, b.bytes))
}
