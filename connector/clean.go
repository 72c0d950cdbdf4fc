package connector

import (
	"context"
	"errors"
	"slices"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

// removeOutdated removes what the job wrote under a prefix, an outlier label, levels or links that
// it no longer uses, and returns the number of nodes that lost properties. It
// comes before Write, which puts the new names on record in their place.
func (held *claim) removeOutdated(ctx context.Context, record Record) (int, error) {
	old, err := held.statementsOf(record)
	if err != nil {
		return 0, err
	}
	if record.outlierLabel != "" && record.outlierLabel != held.output.OutlierLabel {
		if _, err := held.strip(ctx, old.OutlierLabels); err != nil {
			return 0, err
		}
	}
	if record.Links != held.output.Links {
		if err := held.removeLinks(ctx, record.Links); err != nil {
			return 0, err
		}
	}
	if record.Prefix != "" && record.Prefix != held.output.Prefix {
		return held.strip(ctx, old.Properties)
	}
	if record.MaxSize > 0 && held.maxSize() == 0 {
		_, err = held.strip(ctx, old.Levels)
	}
	return 0, err
}

// statementsOf returns the job's statements for the names that a record says it last wrote.
func (j *job) statementsOf(record Record) (*cypher.Statements, error) {
	s := j.settings
	s.Write.Prefix, s.Write.OutlierLabel, s.Detect.MaxSize = record.Prefix, record.outlierLabel, record.MaxSize
	return cypher.Build(s)
}

// strip removes one kind of mark from the whole database.
func (held *claim) strip(ctx context.Context, marks cypher.Marks) (int, error) {
	ids, err := (&reading{job: held.job}).scanIDs(ctx, marks.Find)
	if err != nil {
		return 0, err
	}
	return held.forAll(ctx, ids, func(w *writing, ids []int64) (int, []int64, error) {
		return w.clear(ctx, marks.Clear, ids)
	})
}

// Cleaned counts what [Writer.Clean] did.
type Cleaned struct {
	// Nodes lost the job's properties.
	Nodes       int `json:"nodes"`
	Communities int `json:"communities"`
	Indexes     int `json:"indexes"`
	// Kept counts our nodes that hold something of the user's, and so stay. DeleteKept is the Cypher that deletes them.
	Kept       int    `json:"kept,omitempty"`
	DeleteKept string `json:"delete_kept,omitempty"`
}

// Clean removes all that the job wrote. Its CCDJob node goes last, and the lease with it,
// so a clean that is cut short can be repeated.
func (w *Writer) Clean(ctx context.Context) (c Cleaned, err error) {
	held, err := w.lease.current()
	if err == nil {
		c, err = held.clean(ctx)
	}
	if err == nil {
		w.lease.held.Store(nil)
	}
	return c, err
}

func (held *claim) clean(ctx context.Context) (c Cleaned, err error) {
	j := held.job
	record, records, err := j.records(ctx)
	if err != nil {
		return c, err
	}
	// Without a record, the labels under the prefix in the settings are ours unless it is another job's.
	if record.Prefix == "" && !slices.ContainsFunc(records, func(r Record) bool { return r.Prefix == j.output.Prefix }) {
		record.Prefix, record.MaxSize = j.output.Prefix, j.maxSize()
	}
	// Indexes go first, or each removal would have to update them.
	err = held.untilDone(ctx, func() (string, error) {
		dropped, err := j.dropIndexes(ctx, func(index) bool { return true })
		c.Indexes += dropped
		if errors.Is(err, errLabelInUse) {
			return "a pause in the writes to an indexed label", nil
		}
		return "", err
	})
	if err != nil {
		return c, err
	}
	for _, layout := range slices.Compact([]string{record.Links, j.output.Links}) {
		if err = held.removeLinks(ctx, layout); err != nil {
			return c, err
		}
	}
	if c.Nodes, err = held.removeMarks(ctx, record); err != nil {
		return c, err
	}
	if c.Communities, err = held.removeCommunities(ctx); err != nil {
		return c, err
	}
	if err := held.commit(ctx, held.statement(cypher.EndJob, params{}, nil)); err != nil {
		return c, err
	}
	kept, err := j.conn.Value(ctx, j.conn.Step(cypher.CountCleaned, params{"name": j.name}))
	c.Kept = int(bolt.As[int64](kept))
	if c.Kept > 0 {
		c.DeleteKept = owned.DeleteRetired(cypher.Literal(j.name))
	}
	return c, err
}

// removeMarks returns the number of nodes that lost properties.
func (held *claim) removeMarks(ctx context.Context, record Record) (int, error) {
	if record.Prefix == "" {
		return 0, nil
	}
	old, err := held.statementsOf(record)
	if err != nil {
		return 0, err
	}
	known, err := held.db.propertyNames(ctx)
	if err == nil && slices.Contains(known, label.ReviewedIn.Name(record.Prefix)) {
		_, err = held.strip(ctx, old.Reviews)
	}
	if err == nil && record.outlierLabel != "" {
		_, err = held.strip(ctx, old.OutlierLabels)
	}
	if err != nil {
		return 0, err
	}
	return held.strip(ctx, old.Properties)
}

// removeCommunities ends every CCDCommunity node, and returns how many it deleted. The ids now start afresh,
// so no retired node may come back.
func (held *claim) removeCommunities(ctx context.Context) (int, error) {
	r, nodeOf := &reading{job: held.job}, cypher.CommunityRow.Node
	living, retiredBefore, err := r.readCommunityRows(ctx)
	if err == nil {
		err = held.endAll(ctx, mirror.CommunityNode, mapped(living, nodeOf))
	}
	if err != nil {
		return 0, err
	}
	_, retired, err := r.readCommunityRows(ctx)
	if err == nil {
		err = held.writeAll(ctx, cypher.RetireForGood, false, mapped(retired, nodeOf))
	}
	return len(living) + len(retiredBefore) - len(retired), err
}

// removeLinks removes all that the job wrote in a layout, if one is named.
func (held *claim) removeLinks(ctx context.Context, name string) error {
	layout, ok := cypher.Layouts[name]
	if !ok {
		return nil
	}
	r := &reading{job: held.job}
	for _, read := range []cypher.BulkRead{layout.Linked(), layout.Nested()} {
		ids, err := r.scanIDs(ctx, read)
		if err != nil {
			return err
		}
		if err := held.writeAll(ctx, layout.Unlink(), true, distinct(ids)); err != nil {
			return err
		}
	}
	if name != config.LinksGraphRAG {
		return nil
	}
	anchors, err := r.readAnchors(ctx, layout)
	if err != nil {
		return err
	}
	return held.endAll(ctx, mirror.AnchorNode, mapped(anchors, func(a mirror.Anchor) int64 { return a.Node }))
}

// endAll ends some nodes whose communities go on or are forgotten, and waits for those that are busy.
func (held *claim) endAll(ctx context.Context, kind mirror.Kind, nodes []int64) error {
	_, err := held.forAll(ctx, nodes, func(w *writing, nodes []int64) (int, []int64, error) {
		busy, err := w.End(ctx, kind, mirror.Strays(nodes), nil)
		return 0, mapped(busy, func(e mirror.Ending) int64 { return e.Node }), err
	})
	return err
}
