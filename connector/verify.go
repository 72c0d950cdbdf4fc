package connector

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/spelling"
)

// The kinds of name, in the server's words.
const (
	kindLabel    = "label"
	kindType     = "relationship type"
	kindProperty = "property"
)

// scopeName is a name in the settings that should match something.
type scopeName struct {
	setting, kind, name string
	// probe gives a row if it does. While given gives none, there is nothing
	// that could have the property, and so nothing to hold against it.
	probe, given string
}

func (n scopeName) token() string { return n.setting + "=" + n.name }

func (q userQuery) token() string {
	return fmt.Sprintf("%s=%.8x", q.setting, sha256.Sum256([]byte(q.text)))
}

// quoted is for names that DB.Job has already accepted.
func quoted(name string) string {
	q, _ := cypher.Quote(name)
	return q
}

func (j *Job) scopeNames() []scopeName {
	var names []scopeName
	labels := func(setting string, list []string) {
		for _, label := range list {
			names = append(names, scopeName{setting, kindLabel, label, "MATCH (:" + quoted(label) + ") RETURN 1 LIMIT 1", ""})
		}
	}
	types := func(setting string, list []string) {
		for _, name := range list {
			names = append(names, scopeName{setting, kindType, name,
				"MATCH ()-[:" + quoted(name) + "]->() RETURN 1 LIMIT 1", ""})
		}
	}
	property := func(setting, name, probe string) {
		if name != "" {
			names = append(names, scopeName{setting, kindProperty, name, probe, j.cypher.HasArcs})
		}
	}
	labels("scope.labels", j.spec.Labels)
	labels("scope.through", j.spec.Through)
	types("scope.types", j.spec.Types)
	types("scope.type_weights", slices.Sorted(maps.Keys(j.spec.TypeWeights)))
	property("scope.weight", j.spec.Weight, j.cypher.HasWeight)
	property("scope.time", j.spec.Time, j.cypher.HasTime)
	property("scope.split_by", j.spec.SplitBy, j.cypher.HasPart)
	property("scope.known_label", j.spec.KnownLabel, j.cypher.HasKnown)
	return names
}

// matched lists what a pull that succeeded has found to match.
func (j *Job) matched() []string {
	tokens := []string{}
	for _, n := range j.scopeNames() {
		tokens = append(tokens, n.token())
	}
	for _, label := range j.spec.ExcludeLabels {
		tokens = append(tokens, scopeName{setting: "scope.exclude_labels", name: label}.token())
	}
	for _, q := range j.spec.queries() {
		tokens = append(tokens, q.token())
	}
	return tokens
}

// ScopeEdited reports whether the labels, types or queries of the job differ from those of its last complete sync.
func (j *Job) ScopeEdited(record Record) bool {
	sorted := func(tokens []string) []string { return slices.Sorted(slices.Values(tokens)) }
	return !record.LastSync.IsZero() && !slices.Equal(sorted(record.matched), sorted(j.matched()))
}

// Verify checks the job's names and queries against the database, without
// reading the graph. A name that matches nothing is taken for a slip, unless
// it has matched before: then its nodes really are gone, and the labels follow.
func (j *Job) Verify(ctx context.Context, record Record) error {
	if err := j.verifyUpstream(record); err != nil {
		return err
	}
	edited := false
	for _, n := range j.scopeNames() {
		if slices.Contains(record.matched, n.token()) {
			continue
		}
		edited = edited || n.kind != kindProperty
		unused, err := j.unused(ctx, n)
		if err != nil {
			return err
		}
		if unused {
			return bolt.Errorf(ErrSettings, "%s: nothing in scope has the %s", n.setting,
				j.db.nearMatches(ctx, n.kind, n.name))
		}
	}
	if edited && len(j.spec.Labels) > 0 && len(j.spec.Types) > 0 {
		if joined, err := j.db.exists(ctx, j.cypher.HasArcs); err != nil {
			return err
		} else if !joined {
			return bolt.Errorf(ErrSettings, "no relationship of scope.types %q joins two nodes of scope.labels %q; "+
				"add the label of the other end to scope.through (--through), or to scope.labels", j.spec.Types,
				j.spec.Labels)
		}
	}
	for _, q := range j.spec.queries() {
		if _, err := (reader{Job: j}).explain(ctx, q); err != nil {
			return err
		}
	}
	if err := j.verifyLinks(ctx); err != nil {
		return err
	}
	return j.verifyOutlierLabel(ctx, record)
}

// verifyOutlierLabel keeps the job from stripping a label that the application uses.
func (j *Job) verifyOutlierLabel(ctx context.Context, record Record) error {
	if j.spec.OutlierLabel == "" || j.spec.OutlierLabel == record.outlierLabel {
		return nil
	}
	probe := "MATCH (:" + quoted(j.spec.OutlierLabel) + ") RETURN 1 LIMIT 1"
	if record.Prefix == "" {
		// The record may have been deleted after the job set the label itself.
		probe = j.cypher.ForeignOutlier
	}
	inUse, err := j.db.exists(ctx, probe)
	if inUse {
		return bolt.Errorf(ErrSettings, "write.outlier_label: nodes already have the label %q, and this job would "+
			"remove it from them; choose an unused label",
			j.spec.OutlierLabel)
	}
	return err
}

// VerifyCaption reports a caption that no node has. That harms no label, so
// it does not stop a sync.
func (j *Job) VerifyCaption(ctx context.Context) error {
	for _, name := range distinct(slices.Concat(slices.Collect(maps.Values(j.spec.Caption))...)) {
		rows, err := j.db.conn.Rows(ctx, j.db.scan(j.cypher.HasCaption, params{"property": name}))
		if err != nil {
			return err
		}
		if len(rows) > 0 {
			continue
		}
		if inUse, err := j.db.exists(ctx, j.cypher.HasArcs); !inUse {
			return err
		}
		return bolt.Errorf(ErrSettings, "scope.caption: nothing in scope has the %s",
			j.db.nearMatches(ctx, kindProperty, name))
	}
	return nil
}

func (j *Job) unused(ctx context.Context, n scopeName) (bool, error) {
	if found, err := j.db.exists(ctx, n.probe); found || err != nil {
		return false, err
	}
	if n.given == "" {
		return true, nil
	}
	return j.db.exists(ctx, n.given)
}

func (db *DB) exists(ctx context.Context, probe string) (bool, error) {
	rows, err := db.conn.Rows(ctx, db.scan(probe, nil))
	return len(rows) > 0, err
}

// namesOfKind lists the names in use, or none if the database will not say.
func (db *DB) namesOfKind(ctx context.Context, kind string) []string {
	procedure := map[string]string{kindLabel: "db.labels", kindType: "db.relationshipTypes",
		kindProperty: "db.propertyKeys"}[kind]
	names, _ := db.names(ctx, "CALL "+procedure+"()", nil)
	return names
}

// nearMatches ends a message about an unknown name with what the user may
// have meant, as far as the database will say.
func (db *DB) nearMatches(ctx context.Context, kind, name string) string {
	known := slices.DeleteFunc(db.namesOfKind(ctx, kind), func(other string) bool {
		return other == name || slices.Contains(cypher.OwnLabels, other)
	})
	listed := "The database has"
	if kind == kindProperty {
		listed = "" // they would include our own, and those long unused
	}
	return fmt.Sprintf("%s %q%s", kind, name, suggest(name, known, listed))
}

// suggest names the nearest of the known names and, after intro, lists them.
func suggest(name string, known []string, intro string) string {
	const most = 12
	text := "."
	if nearest := spelling.Nearest(name, known); nearest != "" {
		text = fmt.Sprintf("; did you mean %q?", nearest)
	}
	if intro == "" || len(known) == 0 {
		return strings.TrimSuffix(text, ".")
	}
	var shown []string
	for _, other := range slices.Sorted(slices.Values(known))[:min(len(known), most)] {
		shown = append(shown, strconv.Quote(other))
	}
	if len(known) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(known)-most))
	}
	return text + " " + intro + " " + strings.Join(shown, ", ")
}
