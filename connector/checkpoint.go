package connector

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
	"ccdsync/internal/review"
)

// checkpoint is what a mirror knows that the cache cannot tell a new process.
// It is stored as checkpointHeader, the checkpoint in gob, and the SHA-256 of both.
type checkpoint struct {
	// The mirror reflects the feed up to Cursor, was read under Settings, and goes by the model with that Version.
	Cursor, Settings string
	Version          Version
	Database         string
	// IDs has the id of each node, in the order of their keys.
	IDs              []int64
	Marks            storedMarks
	Reviews          map[int64]review.State
	ReviewedIn       map[int64][]int64
	Overruled        map[int64]bool
	MissingKeys      map[int64]bool
	SharedKeys       map[int64]string
	Doubts           []string
	Remedy, Towering string
	ToweringKeys     []string
	Theirs           owned.Set
}

const checkpointHeader = "ccd-sync checkpoint, format 3\n"

// Checkpoint returns what [Job.Resume] needs of a mirror that reflects the feed up to a cursor, and whose model has
// a version. It is nil if the feed alone cannot tell how the scope changes from then on.
func (j *Job) Checkpoint(m *Mirror, cursor string, version Version) []byte {
	if cursor == "" || m.unfinished || !j.followsFeedAlone() {
		return nil
	}
	nodes := make([]int, 0, len(m.ids))
	for node, id := range m.ids {
		if id != absent {
			nodes = append(nodes, node)
		}
	}
	slices.SortFunc(nodes, func(a, b int) int { return strings.Compare(m.graph.Key(a), m.graph.Key(b)) })
	out := bytes.NewBufferString(checkpointHeader)
	err := gob.NewEncoder(out).Encode(checkpoint{
		Cursor: cursor, Settings: j.spec.text(), Version: version, Database: m.database,
		IDs:   mapped(nodes, func(node int) int64 { return m.ids[node] }),
		Marks: m.storeMarks(nodes), Reviews: m.reviews.states, ReviewedIn: m.reviews.earlier, Overruled: m.reviews.overruled,
		MissingKeys: m.badKeys.missing, SharedKeys: m.badKeys.shared,
		Doubts: m.doubts.ofRead, Remedy: m.doubts.remedy, Towering: m.hubs.warning, ToweringKeys: m.hubs.toweringKeys,
		Theirs: m.theirs,
	})
	if err != nil {
		return nil
	}
	sum := sha256.Sum256(out.Bytes())
	return append(out.Bytes(), sum[:]...)
}

// followsFeedAlone is false if the scope can also change with time, with another job's writes, or with any commit.
func (j *Job) followsFeedAlone() bool {
	return !j.spec.custom() && j.spec.Time == "" && len(j.knownUpstream()) == 0
}

// text differs between any two sets of settings.
func (s *Spec) text() string {
	plain := *s
	plain.Now, plain.Admit, plain.DampHubs = nil, nil, nil
	if s.DampHubs != nil {
		return fmt.Sprintf("%#v %t", plain, *s.DampHubs)
	}
	return fmt.Sprintf("%#v", plain)
}

func parseCheckpoint(data []byte) (c checkpoint, ok bool) {
	end := max(len(data)-sha256.Size, 0)
	sum := sha256.Sum256(data[:end])
	body, known := bytes.CutPrefix(data[:end], []byte(checkpointHeader))
	if !known || !bytes.Equal(sum[:], data[end:]) {
		return checkpoint{}, false
	}
	err := gob.NewDecoder(bytes.NewReader(body)).Decode(&c)
	return c, err == nil && c.Marks.fit(len(c.IDs))
}

// fill gives an empty mirror all that the checkpoint has.
func (c *checkpoint) fill(m *Mirror) {
	m.ids, m.marks, m.hubs.warning = c.IDs, c.Marks.restore(m.lists), c.Towering
	for node, id := range m.ids {
		m.index.Set(id, node)
	}
	for id, state := range c.Reviews {
		m.reviews.set(id, state)
	}
	m.doubts.ofRead, m.doubts.remedy = c.Doubts, c.Remedy
	m.hubs.toweringKeys, m.theirs = c.ToweringKeys, c.Theirs
	maps.Copy(m.reviews.earlier, c.ReviewedIn)
	maps.Copy(m.reviews.overruled, c.Overruled)
	maps.Copy(m.badKeys.missing, c.MissingKeys)
	maps.Copy(m.badKeys.shared, c.SharedKeys)
}

// Resumption rebuilds the mirror of a checkpoint, without reading the scope.
// Call Rebuild, and then Mirror.
type Resumption struct {
	// Dirty is all that has changed since. A patch of it brings the mirror up to date.
	Dirty Dirty
	// Refresh means that a user has asked for a full run since.
	Refresh bool

	reader     reader
	checkpoint checkpoint
	mirror     *Mirror
}

// Resume checks that a checkpoint still holds, and asks the feed what has changed since. That is quick.
// The error is a [*NeedsPullError] if the checkpoint is of no use.
func (j *Job) Resume(ctx context.Context, record Record, data []byte) (*Resumption, error) {
	c, ok := parseCheckpoint(data)
	switch {
	case !ok:
		return nil, &NeedsPullError{"the checkpoint is damaged, or of another format"}
	case c.Settings != j.spec.text() || !j.followsFeedAlone():
		return nil, &NeedsPullError{"the settings have changed"}
	case record.Version != c.Version || !record.isCompleteUnder(&j.spec):
		return nil, &NeedsPullError{"the job has been written since"}
	}
	missed, err := j.changesSince(ctx, c.Cursor)
	if err != nil {
		return nil, err
	}
	m, err := j.identify(ctx)
	if err != nil {
		return nil, err
	}
	if m.database != c.Database {
		return nil, &NeedsPullError{"this is another database"}
	}
	m.compareAll, m.resumed = true, true
	m.maxSize, m.doubts.minSize = record.MaxSize, j.spec.MinSize
	return &Resumption{Dirty: missed.Dirty, Refresh: missed.Refresh, reader: reader{Job: j}, checkpoint: c, mirror: m}, nil
}

// isCompleteUnder reports whether the job's last write ended well, and left nothing that some settings would remove.
func (r Record) isCompleteUnder(s *Spec) bool {
	return r.Complete() && r.Summary.Status != statusBehind &&
		r.Prefix == s.Prefix && r.outlierLabel == s.OutlierLabel && r.MaxSize == s.MaxSize && r.Links == s.Links
}

func (j *Job) changesSince(ctx context.Context, cursor string) (all News, err error) {
	for news := (News{Cursor: cursor, More: true}); news.More; {
		if news, err = j.Changes(ctx, news.Cursor, 0); err != nil && !errors.Is(err, ErrNoPlugin) {
			return News{}, err
		}
		if all.Dirty.Add(news.Dirty); all.Dirty.All || err != nil {
			return News{}, &NeedsPullError{"the change feed cannot name all that has changed since"}
		}
		all.Refresh = all.Refresh || news.Refresh
	}
	return all, nil
}

// Rebuild takes in the checkpoint, and reads the job's own nodes. It can run while the model is loaded.
func (r *Resumption) Rebuild(ctx context.Context) error {
	r.checkpoint.fill(r.mirror)
	return r.reader.readOwnNodes(ctx, r.mirror)
}

// Mirror returns the mirror, given the graph of the checkpoint's model as the cache has loaded it.
// It is nil if the job's limits no longer admit that graph.
func (r *Resumption) Mirror(g *engine.Graph) *Mirror {
	if g.Len() != len(r.mirror.ids) || r.reader.spec.Admit(g.Nodes(), g.Edges()) != nil {
		return nil
	}
	r.mirror.graph = g
	return r.mirror
}
