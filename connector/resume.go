package connector

import (
	"context"
	"encoding/json"
	"errors"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
)

// Checkpoint returns what [Reader.Resume] needs of a mirror that reflects the feed up to a cursor, and whose model has
// a version. It is nil if the feed alone cannot tell how the scope changes from then on.
func (r *Reader) Checkpoint(m *mirror.Mirror, cursor string, version mirror.Version) []byte {
	if cursor == "" || !r.followsFeedAlone() {
		return nil
	}
	return m.Checkpoint(mirror.Origin{Cursor: cursor, Settings: r.settingsText(), Version: version})
}

// followsFeedAlone is false if the scope can also change with time, with another job's writes, or with any commit.
func (j *job) followsFeedAlone() bool {
	return !j.scope.Custom() && j.scope.Time == "" && len(j.knownUpstream()) == 0
}

// settingsText differs between any two sets of settings that give different mirrors.
func (j *job) settingsText() string {
	s, d := j.settings, j.settings.Detect
	// All of it is plain data.
	text, _ := json.Marshal([]any{j.scope, j.output, d.Algorithm, d.MinSize, d.MaxSize, s.Measures, s.Alerts})
	return string(text)
}

// Resumption rebuilds the mirror of a checkpoint, without reading the scope. Call Rebuild, and then Mirror.
type Resumption struct {
	// Dirty is all that has changed since. A patch of it brings the mirror up to date.
	Dirty mirror.Dirty
	// Refresh means that a user has asked for a full run since.
	Refresh bool

	reading    *reading
	checkpoint *mirror.Checkpoint
	mirror     *mirror.Mirror
}

// Resume checks that a checkpoint still holds, and asks the feed what has changed since. That is quick.
// The error is a [*mirror.NeedsPullError] if the checkpoint is of no use.
func (r *Reader) Resume(ctx context.Context, record Record, data []byte) (*Resumption, error) {
	useless := func(reason string) (*Resumption, error) { return nil, &mirror.NeedsPullError{Reason: reason} }
	c := mirror.ParseCheckpoint(data)
	switch {
	case r.settings.Trigger.Source == config.SourcePoll:
		return useless("trigger.source is poll")
	case c == nil:
		return useless("the checkpoint is damaged, or of another format")
	case c.Origin.Settings != r.settingsText() || !r.followsFeedAlone():
		return useless("the settings have changed")
	case record.Version != c.Origin.Version || !r.leftNothingToDo(record):
		return useless("the job has been written since")
	}
	resumption := &Resumption{reading: &reading{job: r.job}, checkpoint: c}
	for next := (page{News: News{Cursor: c.Origin.Cursor}, more: true}); next.more; {
		var err error
		if next, err = r.readFeed(ctx, next.Cursor, 0); err != nil && !errors.Is(err, ErrNoPlugin) {
			return nil, err
		}
		resumption.Dirty.Add(next.Dirty)
		resumption.Refresh = resumption.Refresh || next.Refresh
		if resumption.Dirty.All() || err != nil {
			return useless("the change feed cannot name all that has changed since")
		}
	}
	identity, err := r.identify(ctx)
	if err == nil && identity.Database != c.Database {
		return useless("this is another database")
	}
	resumption.reading.identity = identity
	return resumption, err
}

// leftNothingToDo reports whether the job's last write ended well, and left nothing that its settings would remove.
func (j *job) leftNothingToDo(r Record) bool {
	return r.Complete() && r.Summary.Status != statusBehind && r.MaxSize == j.maxSize() &&
		r.Prefix == j.output.Prefix && r.outlierLabel == j.output.OutlierLabel && r.Links == j.output.Links
}

// Rebuild takes in the checkpoint, and reads the job's own nodes. It can run while the model is loaded.
func (r *Resumption) Rebuild(ctx context.Context) error {
	r.mirror = r.checkpoint.Restore(r.reading.mirrorSettings(), r.reading.identity)
	own, err := r.reading.readOwnNodes(ctx)
	r.mirror.SetOwnNodes(own)
	return err
}

// Mirror returns the mirror, given the graph of the checkpoint's model as the cache has loaded it.
// It is nil if the job's limits no longer admit that graph.
func (r *Resumption) Mirror(g *engine.Graph) *mirror.Mirror {
	if !r.mirror.SetGraph(g) || r.reading.admit(g.Nodes(), g.Edges()) != nil {
		return nil
	}
	return r.mirror
}
