package connector

import (
	"context"
	"errors"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// RemoveOutdated removes what the job wrote under a prefix, an outlier label, levels or links that
// it no longer uses, and returns the number of nodes that lost properties. It
// comes before Write, which puts the new names on record in their place.
func (l *Lease) RemoveOutdated(ctx context.Context, record Record) (int, error) {
	spec := &l.job.spec
	old, err := spec.statementsOf(record)
	if err != nil {
		return 0, err
	}
	if record.outlierLabel != "" && record.outlierLabel != spec.OutlierLabel {
		if _, err := l.strip(ctx, old.OutlierLabels); err != nil {
			return 0, err
		}
	}
	if record.Links != spec.Links {
		if err := l.removeLinks(ctx, record.Links); err != nil {
			return 0, err
		}
	}
	if record.Prefix != "" && record.Prefix != spec.Prefix {
		return l.strip(ctx, old.Properties)
	}
	if record.MaxSize > 0 && spec.MaxSize == 0 {
		_, err = l.strip(ctx, old.Levels)
	}
	return 0, err
}

// statementsOf returns the job's statements for the names that a record says it last wrote.
func (s Spec) statementsOf(record Record) (*cypher.Statements, error) {
	s.Prefix, s.OutlierLabel, s.MaxSize = record.Prefix, record.outlierLabel, record.MaxSize
	return s.statements()
}

// strip removes one kind of mark from the whole database.
func (l *Lease) strip(ctx context.Context, marks cypher.Marks) (int, error) {
	ids, err := reader{Job: l.job}.scanIDs(ctx, marks.Find)
	if err != nil {
		return 0, err
	}
	return l.forAll(ctx, ids, func(w *writing, ids []int64) (int, []int64, error) {
		return w.clear(ctx, marks.Clear, ids)
	})
}

// Cleaned counts what [Lease.Clean] did.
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
func (l *Lease) Clean(ctx context.Context) (c Cleaned, err error) {
	j := l.job
	records, err := j.db.Records(ctx)
	if err != nil {
		return c, err
	}
	record, err := j.ownRecord(records)
	if err != nil {
		return c, err
	}
	// Without a record, the labels under the prefix in the settings are ours unless it is another job's.
	if record.Prefix == "" && !slices.ContainsFunc(records, func(r Record) bool { return r.Prefix == j.spec.Prefix }) {
		record.Prefix, record.MaxSize = j.spec.Prefix, j.spec.MaxSize
	}
	// Indexes go first, or each removal would have to update them.
	err = l.untilDone(ctx, func() (string, error) {
		dropped, err := j.dropIndexes(ctx, func(index) bool { return true })
		if c.Indexes += dropped; errors.Is(err, ErrLabelInUse) {
			return "a pause in the writes to an indexed label", nil
		}
		return "", err
	})
	if err != nil {
		return c, err
	}
	for _, layout := range slices.Compact([]string{record.Links, j.spec.Links}) {
		if err = l.removeLinks(ctx, layout); err != nil {
			return c, err
		}
	}
	if c.Nodes, err = l.removeMarks(ctx, record); err != nil {
		return c, err
	}
	if c.Communities, err = l.removeCommunities(ctx); err != nil {
		return c, err
	}
	if err := l.commit(ctx, l.statement(cypher.EndJob, params{}, nil)); err != nil {
		return c, err
	}
	kept, err := j.db.conn.Value(ctx, j.db.step(cypher.CountCleaned, params{"name": j.spec.Name}))
	if c.Kept = int(bolt.As[int64](kept)); c.Kept > 0 {
		c.DeleteKept = owned.DeleteRetired(cypher.Literal(j.spec.Name))
	}
	return c, err
}

// removeMarks returns the number of nodes that lost properties.
func (l *Lease) removeMarks(ctx context.Context, record Record) (int, error) {
	if record.Prefix == "" {
		return 0, nil
	}
	old, err := l.job.spec.statementsOf(record)
	if err != nil {
		return 0, err
	}
	known, err := l.job.db.propertyNames(ctx)
	if err == nil && slices.Contains(known, owned.DecisionsUnder(record.Prefix).ReviewedIn) {
		_, err = l.strip(ctx, old.Reviews)
	}
	if err == nil && record.outlierLabel != "" {
		_, err = l.strip(ctx, old.OutlierLabels)
	}
	if err != nil {
		return 0, err
	}
	return l.strip(ctx, old.Properties)
}

// removeCommunities ends every CCDCommunity node, and returns how many it deleted. The ids now start afresh,
// so no retired node may come back.
func (l *Lease) removeCommunities(ctx context.Context) (int, error) {
	r, nodeOf := reader{Job: l.job}, func(row []any) int64 { return bolt.As[int64](row[0]) }
	living, retiredBefore, err := r.readCommunityRows(ctx)
	if err == nil {
		err = l.endAll(ctx, cypher.CommunityUpkeep, mapped(living, nodeOf))
	}
	if err != nil {
		return 0, err
	}
	_, retired, err := r.readCommunityRows(ctx)
	if err == nil {
		err = l.writeAll(ctx, cypher.RetireForGood, false, mapped(retired, nodeOf))
	}
	return len(living) + len(retiredBefore) - len(retired), err
}
