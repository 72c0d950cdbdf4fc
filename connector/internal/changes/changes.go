// Package changes turns what the plugin's feed reports into what a job has to read again.
package changes

import (
	"slices"
	"strconv"
	"strings"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

// Dirty picks from a row of ccd.changes what may bear on a job, whose members a selector tells.
func Dirty(job config.Job, members cypher.Selector, row map[string]any) (d mirror.Dirty) {
	column := func(name string) []string { return bolt.List[string](row[name]) }
	ids := func(name string) (list []int64) {
		for _, element := range column(name) {
			list = append(list, nodeID(element))
		}
		return list
	}
	nodes, properties, names := ids("nodes"), column("properties"), bolt.As[[]any](row["names"])
	sources, targets, types := ids("sources"), ids("targets"), column("types")
	switch {
	case bolt.As[bool](row["gap"]):
		return mirror.Dirty{WhyAll: "the change feed has a gap"}
	case job.Scope.Custom() && len(nodes)+len(types) > 0:
		return mirror.Dirty{WhyAll: "any change may bear on the job's own Cypher"}
	}
	classify := classifier(job, members)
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
	member, parent := cypher.Layouts[job.Write.Links].Types()
	for i, name := range types {
		if name == parent || name == member && deleted[targets[i]] {
			return mirror.Dirty{WhyAll: "someone has edited the job's links, or deleted a node that they lead to"}
		}
		if name == member || job.Scope.RuleOf(name) != 0 {
			d.AddNode(sources[i], mirror.IfInScope)
		}
		if sources[i] != targets[i] && job.Scope.HasType(name) {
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
func classifier(job config.Job, members cypher.Selector) func(property string, names any) mirror.NodeChange {
	// Our own properties are watched so that tampering is repaired at once.
	s, own := job.Scope, label.WrittenBy(job.Detect.MaxSize > 0).Names(job.Write.Prefix)
	read := slices.Concat(job.NodeProperties(),
		label.Decisions.Names(job.Write.Prefix), cypher.Caption(s.Caption).Properties())
	decisive := slices.Concat(members.Labels(), s.Through, own, []string{job.Write.OutlierLabel})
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
