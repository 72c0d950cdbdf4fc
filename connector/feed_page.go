package connector

import (
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

// page is one answer of the plugin's change feed.
type page struct {
	News
	// more means that the feed has more to say at once.
	more bool
}

// readFeed waits for news after a cursor. With no cursor, or one that the feed
// no longer covers, the whole scope is dirty.
func (j *job) readFeed(ctx context.Context, cursor string, wait time.Duration) (page, error) {
	st := j.conn.Step("CALL ccd.changes($cursor, $wait)", params{"cursor": cursor, "wait": wait.Milliseconds()})
	st.Timeout += wait
	row, err := j.conn.Named(ctx, st)
	if err != nil {
		return page{}, pluginError(err)
	}
	if _, current := row[newestFeedColumn]; !current {
		return page{}, ErrOldPlugin
	}
	namesJob := func(column string) bool { return slices.Contains(bolt.List[string](row[column]), j.name) }
	return page{more: bolt.As[bool](row["more"]), News: News{
		Via: config.SourcePlugin, Cursor: bolt.As[string](row["cursor"]), Dirty: j.dirty(row),
		Refresh: namesJob("refresh"), Awaited: namesJob("awaitedJobs"),
	}}, nil
}

// dirty picks from a row of the feed what may bear on the job.
func (j *job) dirty(row map[string]any) (d mirror.Dirty) {
	column := func(name string) []string { return bolt.List[string](row[name]) }
	ids := func(name string) []int64 { return mapped(column(name), nodeID) }
	nodes, properties, names := ids("nodes"), column("properties"), bolt.As[[]any](row["names"])
	sources, targets, types := ids("sources"), ids("targets"), column("types")
	switch {
	case bolt.As[bool](row["gap"]):
		return mirror.Dirty{WhyAll: "the change feed has a gap"}
	case j.scope.Custom() && len(nodes)+len(types) > 0:
		return mirror.Dirty{WhyAll: "any change may bear on the job's own Cypher"}
	}
	classify := j.classifier()
	for i, id := range nodes {
		if change := classify(properties[i], names[i]); change != 0 {
			d.AddNode(id, change)
		}
	}
	deleted := map[int64]bool{}
	for _, id := range ids("deleted") {
		d.AddNode(id, mirror.Deleted)
		deleted[id] = true
	}
	if !bolt.As[bool](row["more"]) { // Otherwise the rest of their transaction may be on the next page.
		for _, id := range ids("created") {
			d.AddNode(id, mirror.Created)
		}
	}
	member, parent := cypher.Layouts[j.output.Links].Types()
	for i, name := range types {
		if name == parent || name == member && deleted[targets[i]] {
			return mirror.Dirty{WhyAll: "someone has edited the job's links, or deleted a node that they lead to"}
		}
		if name == member || j.scope.RuleOf(name) != 0 {
			d.AddNode(sources[i], mirror.IfInScope)
		}
		if sources[i] != targets[i] && j.scope.HasType(name) {
			d.AddPair(mirror.Pair{Source: sources[i], Target: targets[i]})
		}
	}
	return d
}

// nodeID returns the id at the end of an element id. A pull refuses a server whose element ids have none.
func nodeID(element string) int64 {
	id, _ := strconv.ParseInt(element[strings.LastIndexByte(element, ':')+1:], 10, 64)
	return id
}

// classifier tells what a change to a node's property means to the job. The property is empty if the node was
// created, deleted or relabelled, and names then has the labels and keys that it gained or lost, if those are known.
func (j *job) classifier() func(property string, names any) mirror.NodeChange {
	// Our own properties are watched so that tampering is repaired at once.
	s, own := j.scope, j.writtenNames()
	read := slices.Concat([]string{s.Key, s.KnownLabel, s.SplitBy}, s.Match,
		label.Decisions.Names(j.output.Prefix), cypher.Caption(s.Caption).Properties())
	decisive := slices.Concat(j.cypher.Members.Labels(), s.Through, own, []string{j.output.OutlierLabel})
	concerns := func(name string) bool { return slices.Contains(decisive, name) }
	return func(property string, names any) mirror.NodeChange {
		switch {
		case property == "" && names != nil && len(s.Labels) > 0 && !slices.ContainsFunc(bolt.List[string](names), concerns):
			return mirror.IfInScope
		case property == "", slices.Contains(own, property):
			return mirror.MayConcern
		case slices.Contains(read, property):
			return mirror.IfInScope
		}
		return 0
	}
}
