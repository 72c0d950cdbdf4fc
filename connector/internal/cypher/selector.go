package cypher

import (
	"slices"

	"ccdsync/config"
	"ccdsync/connector/internal/owned"
)

// OwnLabels mark the nodes that are never in scope.
var OwnLabels = []string{
	owned.JobLabel, owned.CommunityLabel, owned.GraphRAGLabel, owned.RetiredLabel, "_Neodash_Dashboard",
}

// IsUserLabel is false of our own labels, and of any that cannot be quoted.
func IsUserLabel(label string) bool {
	return Quoted(label) != "" && label != owned.BuilderLabel && !slices.Contains(OwnLabels, label)
}

// Selector picks nodes by their Neo4j labels. It is applied in Go, in Cypher and by the plugin's Selector.java.
type Selector struct {
	// A node needs one of AnyOf, unless that is empty, and none of NoneOf. If never is set, no node will do.
	AnyOf, NoneOf []string
	never         bool
}

// selectors is the rule of a scope. A node with a label that it lists is a member, even if it has an item's too.
// Where it lists none, every node but the items is a member.
func selectors(s config.Scope) (members, items Selector) {
	excluded := slices.Concat(OwnLabels, s.ExcludeLabels)
	members = Selector{AnyOf: s.Labels, NoneOf: excluded}
	if len(s.Labels) == 0 {
		members.NoneOf = slices.Concat(excluded, s.Through)
	}
	return members, Selector{s.Through, slices.Concat(excluded, s.Labels), len(s.Through) == 0}
}

// Admits reports whether a node with some labels is picked.
func (s Selector) Admits(labels []string) bool {
	has := func(label string) bool { return slices.Contains(labels, label) }
	return !s.never && (len(s.AnyOf) == 0 || slices.ContainsFunc(s.AnyOf, has)) && !slices.ContainsFunc(s.NoneOf, has)
}

// Labels lists all that it goes by.
func (s Selector) Labels() []string { return slices.Concat(s.AnyOf, s.NoneOf) }

// test hides the labels of n inside a CASE. Seeing them, the planner would pick
// a label scan while the label is still rare, and keep that plan as it grows.
func (s Selector) test(q *quoter) string {
	if s.never {
		return "false"
	}
	test := "NOT (n" + q.anyOf(s.NoneOf) + ")"
	if len(s.AnyOf) > 0 {
		test = "(n" + q.anyOf(s.AnyOf) + ") AND " + test
	}
	return "CASE WHEN " + test + " THEN true ELSE false END"
}
