package connector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
)

// errLabelInUse means that an index could not be created or dropped just now.
var errLabelInUse = bolt.Errorf(ErrUnavailable, "other transactions keep writing nodes of its label")

// labelPatience is how long the plugin tries for a moment at which nobody writes a label.
const labelPatience = 500 * time.Millisecond

// index is a range index on one property of one label.
type index struct{ name, label, property string }

// indexPrefix starts the names of the job's indexes, and is how they are told
// from the user's.
func (j *job) indexPrefix() string { return "ccd-sync." + j.name + "." }

func (db *DB) indexes(ctx context.Context) ([]index, error) {
	rows, err := db.conn.Rows(ctx, db.conn.Step(`SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties
		WHERE entityType = 'NODE' AND size(properties) = 1 RETURN name, labelsOrTypes[0], properties[0]`, nil))
	indexes := make([]index, len(rows))
	for i, row := range rows {
		indexes[i] = index{bolt.As[string](row[0]), bolt.As[string](row[1]), bolt.As[string](row[2])}
	}
	return indexes, err
}

// indexRetry is the least time between two tries at an index whose label was in use.
const indexRetry = time.Minute

// Index brings the job's indexes in line with its settings, if a write has asked for that. It belongs after a
// complete write, since filling an index in one go is much cheaper than updating it node by node.
// The labels are right without indexes, so it fails only if ctx ends.
func (w *Writer) Index(ctx context.Context) error {
	if w.lease.held.Load() == nil || w.indexesDue.IsZero() || time.Now().Before(w.indexesDue) {
		return ctx.Err()
	}
	w.indexesDue = time.Time{}
	switch err := w.index(ctx); {
	case errors.Is(err, errLabelInUse):
		w.indexesDue = time.Now().Add(indexRetry)
		w.warnOnce("the indexes wait for a later sync; the labels are written, but look-ups may scan", err)
	case err != nil && ctx.Err() == nil:
		w.warnOnce("could not update the indexes; the labels are written, but look-ups will scan "+
			"(write.indexes: false stops the attempts)", err)
	}
	return ctx.Err()
}

// index keeps one on community and one on γ for each label in scope.
func (j *job) index(ctx context.Context) error {
	properties := []string{label.Community.Name(j.output.Prefix), label.Gamma.Name(j.output.Prefix)}
	_, err := j.dropIndexes(ctx, func(x index) bool {
		return !j.output.Indexes || !slices.Contains(properties, x.property) ||
			len(j.scope.Labels) > 0 && !slices.Contains(j.scope.Labels, x.label)
	})
	if err != nil || !j.output.Indexes {
		return err
	}
	labels, err := j.labelsInScope(ctx)
	if err != nil {
		return err
	}
	existing, err := j.db.indexes(ctx)
	if err != nil {
		return err
	}
	for _, label := range labels {
		for _, property := range properties {
			if slices.ContainsFunc(existing, func(x index) bool { return x.label == label && x.property == property }) {
				continue
			}
			if err := j.createIndex(ctx, index{j.indexPrefix() + label + "." + property, label, property}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (j *job) createIndex(ctx context.Context, x index) error {
	// Even a short wait for the label can close a cycle with two of the application's transactions.
	if !j.plugin().Locks {
		if idle, err := j.activity.Idle(ctx); !idle {
			return cmp.Or(err, fmt.Errorf("cannot create the index %q: %w", x.name, errLabelInUse))
		}
	}
	return j.changeIndex(ctx, x,
		"CREATE INDEX "+cypher.Quoted(x.name)+" IF NOT EXISTS "+
			"FOR (n:"+cypher.Quoted(x.label)+") ON (n."+cypher.Quoted(x.property)+")",
		"CALL ccd.createIndex($name, $label, $property, $waitMs)")
}

// changeIndex runs one of two statements. The change needs its label to itself, and while it queued
// for that, so would every writer of the label. So it only tries, or else queues for a short time.
func (j *job) changeIndex(ctx context.Context, x index, plain, withPlugin string) error {
	st := j.conn.Step(withPlugin, params{
		"name": x.name, "label": x.label, "property": x.property, "waitMs": labelPatience.Milliseconds(),
	})
	if !j.plugin().Locks {
		st.Text, st.Timeout = plain, batchTimeout
	}
	done, err := j.conn.Value(ctx, st)
	if done == false || bolt.ServerTimedOut(err) {
		return fmt.Errorf("cannot change the index %q: %w", x.name, errLabelInUse)
	}
	if err != nil {
		return err
	}
	return j.recount(ctx, time.Time{})
}

func (j *job) labelsInScope(ctx context.Context) ([]string, error) {
	if len(j.scope.Labels) > 0 {
		return j.scope.Labels, nil
	}
	st := j.conn.Scan("CALL db.labels() YIELD label RETURN collect(label)", nil)
	if j.scope.Custom() {
		st.Text = "MATCH (n) WHERE n." + cypher.Quoted(label.Community.Name(j.output.Prefix)) +
			" IS NOT NULL UNWIND labels(n) AS label RETURN collect(DISTINCT label)"
	}
	labels, err := j.conn.Value(ctx, st)
	return slices.DeleteFunc(bolt.List[string](labels), func(label string) bool {
		return !cypher.IsUserLabel(label) || label == j.output.OutlierLabel || slices.Contains(j.scope.Through, label) ||
			slices.Contains(j.scope.ExcludeLabels, label)
	}), err
}

// dropIndexes drops those of the job's own indexes that are unwanted.
func (j *job) dropIndexes(ctx context.Context, unwanted func(index) bool) (int, error) {
	existing, err := j.db.indexes(ctx)
	if bolt.Code(err) == "Forbidden" && !j.output.Indexes {
		return 0, nil // a user without schema rights turns indexes off to be left alone
	}
	if err != nil {
		return 0, err
	}
	dropped := 0
	for _, x := range existing {
		if !strings.HasPrefix(x.name, j.indexPrefix()) || !unwanted(x) {
			continue
		}
		err := j.changeIndex(ctx, x, "DROP INDEX "+cypher.Quoted(x.name)+" IF EXISTS", "CALL ccd.dropIndex($name, $waitMs)")
		if err != nil {
			return dropped, err
		}
		dropped++
	}
	return dropped, nil
}
