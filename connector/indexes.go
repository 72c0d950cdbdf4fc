package connector

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// ErrLabelInUse means that an index could not be created or dropped just now. It is an [ErrUnavailable].
var ErrLabelInUse = bolt.Errorf(ErrUnavailable, "other transactions keep writing nodes of its label")

// labelPatience is how long the plugin tries for a moment at which nobody writes a label.
const labelPatience = 500 * time.Millisecond

// index is a range index on one property of one label.
type index struct{ name, label, property string }

// indexPrefix starts the names of the job's indexes, and is how they are told
// from the user's.
func (j *Job) indexPrefix() string { return "ccd-sync." + j.spec.Name + "." }

func (db *DB) indexes(ctx context.Context) ([]index, error) {
	rows, err := db.conn.Rows(ctx, db.step(`SHOW RANGE INDEXES YIELD name, entityType, labelsOrTypes, properties
		WHERE entityType = 'NODE' AND size(properties) = 1 RETURN name, labelsOrTypes[0], properties[0]`, nil))
	indexes := make([]index, len(rows))
	for i, row := range rows {
		indexes[i] = index{bolt.As[string](row[0]), bolt.As[string](row[1]), bolt.As[string](row[2])}
	}
	return indexes, err
}

// Index brings the job's indexes in line with its settings: one on community
// and one on γ for each label in scope. It belongs after Write, since filling
// an index in one go is much cheaper than updating it node by node.
func (l *Lease) Index(ctx context.Context) error {
	j := l.job
	properties := []string{owned.Community.Name(j.spec.Prefix), owned.Gamma.Name(j.spec.Prefix)}
	_, err := j.dropIndexes(ctx, func(x index) bool {
		return !j.spec.Indexes || !slices.Contains(properties, x.property) ||
			len(j.spec.Labels) > 0 && !slices.Contains(j.spec.Labels, x.label)
	})
	if err != nil || !j.spec.Indexes {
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

func (j *Job) createIndex(ctx context.Context, x index) error {
	// Even a short wait for the label can close a cycle with two of the application's transactions.
	if !j.plugin().lock {
		if idle, err := j.isIdle(ctx); !idle {
			return cmp.Or(err, fmt.Errorf("cannot create the index %q: %w", x.name, ErrLabelInUse))
		}
	}
	return j.changeIndex(ctx, x,
		"CREATE INDEX "+quoted(x.name)+" IF NOT EXISTS FOR (n:"+quoted(x.label)+") ON (n."+quoted(x.property)+")",
		"CALL ccd.createIndex($name, $label, $property, $waitMs)")
}

// changeIndex runs one of two statements. The change needs its label to itself, and while it queued
// for that, so would every writer of the label. So it only tries, or else queues for a short time.
func (j *Job) changeIndex(ctx context.Context, x index, plain, withPlugin string) error {
	st := j.db.step(withPlugin, params{
		"name": x.name, "label": x.label, "property": x.property, "waitMs": labelPatience.Milliseconds(),
	})
	if !j.plugin().lock {
		st.Text, st.Timeout = plain, batchTimeout
	}
	done, err := j.db.conn.Value(ctx, st)
	if done == false || bolt.ServerTimedOut(err) {
		return fmt.Errorf("cannot change the index %q: %w", x.name, ErrLabelInUse)
	}
	if err != nil {
		return err
	}
	return j.recount(ctx, time.Time{})
}

func (j *Job) labelsInScope(ctx context.Context) ([]string, error) {
	if len(j.spec.Labels) > 0 {
		return j.spec.Labels, nil
	}
	st := j.db.scan("CALL db.labels() YIELD label RETURN collect(label)", nil)
	if j.spec.custom() {
		st.Text = "MATCH (n) WHERE n." + quoted(owned.Community.Name(j.spec.Prefix)) +
			" IS NOT NULL UNWIND labels(n) AS label RETURN collect(DISTINCT label)"
	}
	labels, err := j.db.conn.Value(ctx, st)
	return slices.DeleteFunc(bolt.List[string](labels), func(label string) bool {
		return !isUserLabel(label) || label == j.spec.OutlierLabel || slices.Contains(j.spec.Through, label) ||
			slices.Contains(j.spec.ExcludeLabels, label)
	}), err
}

// dropIndexes drops those of the job's own indexes that are unwanted.
func (j *Job) dropIndexes(ctx context.Context, unwanted func(index) bool) (int, error) {
	existing, err := j.db.indexes(ctx)
	if bolt.Code(err) == "Forbidden" && !j.spec.Indexes {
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
		err := j.changeIndex(ctx, x, "DROP INDEX "+quoted(x.name)+" IF EXISTS", "CALL ccd.dropIndex($name, $waitMs)")
		if err != nil {
			return dropped, err
		}
		dropped++
	}
	return dropped, nil
}

// isUserLabel is false of our own labels, and of any that cannot be quoted.
func isUserLabel(label string) bool {
	return quoted(label) != "" && label != owned.BuilderLabel && !slices.Contains(cypher.OwnLabels, label)
}
