package connector

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// maxDirty bounds the memory of a [Dirty]. So many changes are also quicker to
// find by reading the whole scope.
const maxDirty = 500_000

// Dirty is a set of things to read again. Its zero value is empty.
type Dirty struct {
	// All stands for the whole scope.
	All   bool
	nodes map[int64]nodeChange
	pairs map[pair]struct{}
}

// nodeChange is what is known of a change to a node.
type nodeChange uint8

const (
	// deleted means that the node was deleted, though another may have its id by now.
	deleted nodeChange = 1 << iota
	// mayConcern means that it may have entered the scope, or carry the job's marks.
	mayConcern
	// ifInScope is a change that matters only to a node that is in scope already.
	ifInScope
	// created means that it is new, and that the feed names each of its relationships along with it or later.
	created
)

// pair stands for all relationships from one node to another.
type pair struct{ source, target int64 }

// Len returns the number of nodes and pairs in the set.
func (d *Dirty) Len() int { return len(d.nodes) + len(d.pairs) }

// Empty reports whether there is nothing to read.
func (d *Dirty) Empty() bool { return !d.All && d.Len() == 0 }

// Add adds another set to d.
func (d *Dirty) Add(other Dirty) {
	if d.All || other.All || d.Len()+other.Len() > maxDirty {
		*d = Dirty{All: true}
		return
	}
	if d.nodes == nil {
		d.nodes, d.pairs = map[int64]nodeChange{}, map[pair]struct{}{}
	}
	for id, change := range other.nodes {
		d.nodes[id] |= change
	}
	maps.Copy(d.pairs, other.pairs)
}

// News is one answer of the plugin's change feed.
type News struct {
	// Cursor is where to go on from.
	Cursor string
	// Dirty holds the changes that may bear on the job.
	Dirty Dirty
	// Gap means that changes are missing, which makes the whole scope dirty.
	Gap bool
	// More means that the feed has more to say at once.
	More bool
	// Refresh means that a user asked for a full run.
	Refresh bool
	// Awaited means that a user is waiting for the labels. An older plugin
	// does not say for which job, so it may then be another.
	Awaited bool
}

// Changes waits up to wait for news after a cursor. With no cursor, or one
// that the feed no longer covers, the whole scope is dirty.
func (j *Job) Changes(ctx context.Context, cursor string, wait time.Duration) (News, error) {
	// With no YIELD the call gives whatever columns this version of the plugin has.
	st := j.db.step("CALL ccd.changes($cursor, $wait)", params{"cursor": cursor, "wait": wait.Milliseconds()})
	st.Timeout += wait
	row, err := j.db.conn.Named(ctx, st)
	if err != nil {
		return News{}, pluginError(err)
	}
	namesJob := func(column string) bool { return slices.Contains(bolt.List[string](row[column]), j.spec.Name) }
	_, tellsWhich := row["awaitedJobs"]
	return News{
		Cursor: bolt.As[string](row["cursor"]), Dirty: j.dirty(row),
		Gap: bolt.As[bool](row["gap"]), More: bolt.As[bool](row["more"]), Refresh: namesJob("refresh"),
		Awaited: namesJob("awaitedJobs") || !tellsWhich && bolt.As[bool](row["awaited"]),
	}, nil
}

func pluginError(err error) error {
	switch bolt.Code(err) {
	case "ProcedureNotFound":
		return bolt.Errorf(ErrNoPlugin, "the server lacks the ccd-sync plugin; put its jar in Neo4j's plugins "+
			"folder and restart Neo4j")
	case "Forbidden":
		return bolt.Errorf(ErrNoPlugin, "the ccd-sync plugin is out of reach: %v", err)
	}
	return err
}

// dirty picks from a row of the feed what may bear on the job.
func (j *Job) dirty(row map[string]any) Dirty {
	column := func(name string) []string { return bolt.List[string](row[name]) }
	nodes, properties := column("nodes"), column("properties")
	sources, targets, types := column("sources"), column("targets"), column("types")
	malformed := len(nodes) != len(properties) || len(sources) != len(types) || len(targets) != len(types)
	if bolt.As[bool](row["gap"]) || malformed || j.spec.custom() && len(nodes)+len(types) > 0 {
		return Dirty{All: true}
	}

	d := Dirty{nodes: map[int64]nodeChange{}, pairs: map[pair]struct{}{}}
	id := func(element string) int64 {
		n, err := strconv.ParseInt(element[strings.LastIndexByte(element, ':')+1:], 10, 64)
		d.All = d.All || err != nil
		return n
	}
	// Our own properties are watched so that tampering is repaired at once.
	own, concerns, names := j.spec.writtenProperties(), j.spec.concerns(), bolt.As[[]any](row["names"])
	read := slices.Concat([]string{j.spec.Key, j.spec.KnownLabel, j.spec.SplitBy},
		owned.DecisionsUnder(j.spec.Prefix).Names(), cypher.Caption(j.spec.Caption).Properties())
	for i, element := range nodes {
		switch property := properties[i]; {
		case property == "": // The node was created, deleted or relabelled.
			change := mayConcern
			if len(names) == len(nodes) && names[i] != nil && len(j.spec.Labels) > 0 &&
				!slices.ContainsFunc(bolt.List[string](names[i]), concerns) {
				change = ifInScope
			}
			d.nodes[id(element)] |= change
		case slices.Contains(own, property):
			d.nodes[id(element)] |= mayConcern
		case slices.Contains(read, property):
			d.nodes[id(element)] |= ifInScope
		}
	}
	for _, element := range column("deleted") {
		d.nodes[id(element)] |= deleted
	}
	// The rest of their transaction may be on the next page.
	if !bolt.As[bool](row["more"]) {
		for _, element := range column("created") {
			d.nodes[id(element)] |= created
		}
	}
	member, parent := cypher.Layouts[j.spec.Links].Types()
	for i, name := range types {
		// Someone else has edited a link of ours, or deleted its anchor.
		if name == member {
			d.nodes[id(sources[i])] |= ifInScope
		}
		d.All = d.All || name == parent || name == member && d.nodes[id(targets[i])]&deleted != 0
		if sources[i] != targets[i] && j.spec.hasType(name) {
			d.pairs[pair{id(sources[i]), id(targets[i])}] = struct{}{}
		}
	}
	return d
}

// concerns returns a test for the labels and properties by which a node enters the scope or is marked.
func (s *Spec) concerns() func(name string) bool {
	names := slices.Concat(s.Labels, s.Through, s.ExcludeLabels, cypher.OwnLabels, s.writtenProperties())
	return func(name string) bool { return name == s.OutlierLabel || slices.Contains(names, name) }
}

// Ack tells the plugin that the labels reflect all changes up to a cursor or,
// if cause is not nil, why they do not.
func (j *Job) Ack(ctx context.Context, cursor string, cause error) error {
	message := ""
	if cause != nil {
		message = cause.Error()
	}
	_, err := j.db.conn.Rows(ctx, j.db.step("CALL ccd.ack($job, $cursor, $error)",
		params{"job": j.spec.Name, "cursor": cursor, "error": message}))
	return pluginError(err)
}
