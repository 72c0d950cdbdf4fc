package connector

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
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
	// that could have the property, and so nothing to hold against it. A type has no probe, since it may be yet to come.
	probe, given string
}

func (n scopeName) token() string { return n.setting + "=" + n.name }

func (q userQuery) token() string {
	return fmt.Sprintf("%s=%.8x", q.setting, sha256.Sum256([]byte(q.text)))
}

func (j *job) scopeNames() []scopeName {
	var names []scopeName
	labels := func(setting string, list []string) {
		for _, label := range list {
			names = append(names, scopeName{setting, kindLabel, label, cypher.AnyWithLabel(label), ""})
		}
	}
	types := func(setting string, list []string) {
		for _, name := range list {
			names = append(names, scopeName{setting: setting, kind: kindType, name: name})
		}
	}
	property := func(setting, name, probe string) {
		if name != "" {
			names = append(names, scopeName{setting, kindProperty, name, probe, j.cypher.HasArcs})
		}
	}
	labels("scope.labels", j.scope.Labels)
	labels("scope.through", j.scope.Through)
	types("scope.types", j.scope.Types)
	types("scope.type_weights", slices.Sorted(maps.Keys(j.scope.TypeWeights)))
	property("scope.weight", j.scope.Weight, j.cypher.HasWeight)
	property("scope.time", j.scope.Time, j.cypher.HasTime)
	property("scope.split_by", j.scope.SplitBy, j.cypher.HasPart)
	property("scope.known_label", j.scope.KnownLabel, j.cypher.HasKnown)
	for _, name := range j.scope.Match {
		names = append(names, scopeName{"scope.match", kindProperty, name, j.cypher.HasProperty, j.cypher.HasMembers})
	}
	return names
}

// matched lists what a pull that succeeded has found to match.
func (j *job) matched() []string {
	tokens := []string{}
	for _, n := range j.scopeNames() {
		tokens = append(tokens, n.token())
	}
	for _, label := range j.scope.ExcludeLabels {
		tokens = append(tokens, scopeName{setting: "scope.exclude_labels", name: label}.token())
	}
	for _, q := range j.queries() {
		tokens = append(tokens, q.token())
	}
	return tokens
}

// ScopeEdited reports whether the labels, types or queries of the job differ from those of its last complete sync.
func (j *job) ScopeEdited(record Record) bool {
	sorted := func(tokens []string) []string { return slices.Sorted(slices.Values(tokens)) }
	return !record.LastSync.IsZero() && !slices.Equal(sorted(record.matched), sorted(j.matched()))
}

// verify checks the job's names and queries against the database, without
// reading the graph. A name that matches nothing is taken for a slip, unless
// it has matched before: then its nodes really are gone, and the labels follow.
func (j *job) verify(ctx context.Context, record Record) error {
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
	if edited {
		if err := j.verifyEdges(ctx); err != nil {
			return err
		}
	}
	for _, q := range j.queries() {
		if _, err := (&reading{job: j}).explain(ctx, q); err != nil {
			return err
		}
	}
	if err := j.verifyLinks(ctx); err != nil {
		return err
	}
	return j.verifyOutlierLabel(ctx, record)
}

// verifyEdges refuses a scope whose types give it no edge at all, unless it has other ways to join nodes.
func (j *job) verifyEdges(ctx context.Context) error {
	s := j.scope
	if len(s.Types) == 0 || len(s.Match)+len(s.Together) > 0 {
		return nil
	}
	if joined, err := j.conn.Exists(ctx, j.cypher.HasArcs); joined || err != nil {
		return err
	}
	known := j.db.namesOfKind(ctx, kindType)
	if at := slices.IndexFunc(s.Types, func(name string) bool { return !slices.Contains(known, name) }); at >= 0 {
		return bolt.Errorf(ErrSettings, "scope.types: nothing in scope has the %s",
			j.db.nearMatches(ctx, kindType, s.Types[at]))
	}
	return bolt.Errorf(ErrSettings, "no relationship of scope.types %q joins two nodes of scope.labels %q; "+
		"add the label of the other end to scope.through (--through), or to scope.labels", s.Types, s.Labels)
}

// verifyOutlierLabel keeps the job from stripping a label that the application uses.
func (j *job) verifyOutlierLabel(ctx context.Context, record Record) error {
	if j.output.OutlierLabel == "" || j.output.OutlierLabel == record.outlierLabel {
		return nil
	}
	probe := cypher.AnyWithLabel(j.output.OutlierLabel)
	if record.Prefix == "" {
		// The record may have been deleted after the job set the label itself.
		probe = j.cypher.ForeignOutlier
	}
	inUse, err := j.conn.Exists(ctx, probe)
	if inUse {
		return bolt.Errorf(ErrSettings, "write.outlier_label: nodes already have the label %q, and this job would "+
			"remove it from them; choose an unused label",
			j.output.OutlierLabel)
	}
	return err
}

// VerifyCaption reports a caption that no node has. That harms no label, so
// it does not stop a sync.
func (j *job) VerifyCaption(ctx context.Context) error {
	for _, name := range distinct(slices.Concat(slices.Collect(maps.Values(j.scope.Caption))...)) {
		rows, err := j.conn.Rows(ctx, j.conn.Scan(j.cypher.HasProperty, params{"property": name}))
		if err != nil {
			return err
		}
		if len(rows) > 0 {
			continue
		}
		if inUse, err := j.conn.Exists(ctx, j.cypher.HasArcs); !inUse {
			return err
		}
		return bolt.Errorf(ErrSettings, "scope.caption: nothing in scope has the %s",
			j.db.nearMatches(ctx, kindProperty, name))
	}
	return nil
}

func (j *job) unused(ctx context.Context, n scopeName) (bool, error) {
	if n.probe == "" {
		return false, nil
	}
	if rows, err := j.conn.Rows(ctx, j.conn.Scan(n.probe, params{"property": n.name})); len(rows) > 0 || err != nil {
		return false, err
	}
	if n.given == "" {
		return true, nil
	}
	return j.conn.Exists(ctx, n.given)
}

// verifyLinks keeps the job's communities from being mixed with those of another program.
func (j *job) verifyLinks(ctx context.Context) error {
	if j.output.Links != config.LinksGraphRAG {
		return nil
	}
	foreign, err := j.conn.Exists(ctx, cypher.ForeignAnchor)
	if foreign {
		return bolt.Errorf(ErrSettings, "write.links: the database has %s nodes that ccd-sync did not write, and its "+
			"own would be mixed with them; delete them, or use write.links: ccd", owned.BuilderLabel)
	}
	return err
}

// namesOfKind lists the names in use, or none if the database will not say.
func (db *DB) namesOfKind(ctx context.Context, kind string) []string {
	procedure := map[string]string{kindLabel: "db.labels", kindType: "db.relationshipTypes",
		kindProperty: "db.propertyKeys"}[kind]
	names, _ := db.conn.Names(ctx, "CALL "+procedure+"()", nil)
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
	return fmt.Sprintf("%s %q%s", kind, name, spelling.Suggest(name, known, listed))
}
