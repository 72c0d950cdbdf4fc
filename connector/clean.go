package connector

import (
	"context"
	"errors"
	"slices"

	"ccdsync/connector/internal/cypher"
)

// Retire removes what the job wrote under a prefix, an outlier label, levels or links that
// it no longer uses, and returns the number of nodes that lost properties. It
// comes before Write, which puts the new names on record in their place.
func (l *Lease) Retire(ctx context.Context, record Record) (int, error) {
	if record.outlierLabel != l.job.spec.OutlierLabel {
		if _, err := l.strip(ctx, cypher.LabelMarks, record.outlierLabel); err != nil {
			return 0, err
		}
	}
	if record.links != l.job.spec.Links {
		if err := l.removeLinks(ctx, record.links); err != nil {
			return 0, err
		}
	}
	if record.maxSize > 0 && (l.job.spec.MaxSize == 0 || record.Prefix != l.job.spec.Prefix) {
		if _, err := l.strip(ctx, cypher.LevelMarks, record.Prefix); err != nil {
			return 0, err
		}
	}
	if record.Prefix == l.job.spec.Prefix {
		return 0, nil
	}
	return l.strip(ctx, cypher.PropertyMarks, record.Prefix)
}

// strip removes one kind of mark from the whole database.
func (l *Lease) strip(ctx context.Context, kind func(name string) (cypher.Marks, error), name string) (int, error) {
	if name == "" {
		return 0, nil
	}
	marks, err := kind(name)
	if err != nil {
		return 0, err
	}
	ids, err := reader{Job: l.job}.scanIDs(ctx, marks.Find)
	if err != nil {
		return 0, err
	}
	return l.forAll(ctx, ids, func(w *writing, ids []int64) (int, []int64, error) {
		return w.clear(ctx, marks.Clear, ids)
	})
}

// Clean removes all that the job wrote, and counts it. Its CCDJob node goes
// last, and the lease with it, so a clean that is cut short can be repeated.
func (l *Lease) Clean(ctx context.Context) (nodes, communities, indexes int, err error) {
	j := l.job
	records, err := j.db.Records(ctx)
	if err != nil {
		return 0, 0, 0, err
	}
	record, err := j.ownRecord(records)
	if err != nil {
		return 0, 0, 0, err
	}
	// Without a record, the prefix in the settings is ours unless it is another job's.
	prefix := record.Prefix
	if prefix == "" && !slices.ContainsFunc(records, func(r Record) bool { return r.Prefix == j.spec.Prefix }) {
		prefix = j.spec.Prefix
	}
	// Indexes go first, or each removal would have to update them.
	err = l.untilDone(ctx, func() (string, error) {
		dropped, err := j.dropIndexes(ctx, func(index) bool { return true })
		if indexes += dropped; errors.Is(err, ErrLabelInUse) {
			return "a pause in the writes to an indexed label", nil
		}
		return "", err
	})
	if err != nil {
		return 0, 0, 0, err
	}
	if _, err = l.strip(ctx, cypher.LabelMarks, record.outlierLabel); err != nil {
		return 0, 0, 0, err
	}
	for _, layout := range slices.Compact([]string{record.links, j.spec.Links}) {
		if err = l.removeLinks(ctx, layout); err != nil {
			return 0, 0, 0, err
		}
	}
	if record.maxSize > 0 || record.Prefix == "" && j.spec.MaxSize > 0 {
		if _, err = l.strip(ctx, cypher.LevelMarks, prefix); err != nil {
			return 0, 0, 0, err
		}
	}
	if nodes, err = l.strip(ctx, cypher.PropertyMarks, prefix); err != nil {
		return 0, 0, 0, err
	}
	var m Mirror
	if err = (reader{Job: j}).readCommunities(ctx, &m); err != nil {
		return 0, 0, 0, err
	}
	for _, c := range m.communities {
		m.extraCommunities = append(m.extraCommunities, c.id)
	}
	if communities, err = l.deleteAll(ctx, cypher.DeleteCommunities, m.extraCommunities); err != nil {
		return 0, 0, 0, err
	}
	return nodes, communities, indexes, l.commit(ctx, l.statement(cypher.DeleteJob, params{}, nil))
}
