package config

import (
	"slices"

	"ccdsync/engine"
)

// HasType reports whether the relationships of a type are edges of the scope.
func (s Scope) HasType(name string) bool {
	return slices.Contains(s.Types, name) || len(s.Types) == 0 && !slices.Contains(s.TypesLeftOut(), name)
}

// TypesLeftOut lists those that are no edges, even if Types is empty.
func (s Scope) TypesLeftOut() []string { return slices.Concat(s.ExcludeTypes, s.RuleTypes()) }

// RuleTypes lists the types whose relationships are rules.
func (s Scope) RuleTypes() []string { return slices.Concat(s.Together, s.Apart) }

// RuleOf returns the kind of rule that the relationships of a type are, or 0.
func (s Scope) RuleOf(name string) engine.RuleKind {
	switch {
	case slices.Contains(s.Together, name):
		return engine.Together
	case slices.Contains(s.Apart, name):
		return engine.Apart
	}
	return 0
}

// HasItems reports whether nodes are joined by items, be they nodes or values.
func (s Scope) HasItems() bool { return len(s.Through)+len(s.Match) > 0 }

// Custom reports whether the user's Cypher decides the scope, so that any change at all may bear on it.
func (s Scope) Custom() bool { return s.NodeQuery != "" || s.EdgeQuery != "" }

// NodeProperties lists those whose values the job reads, captions aside. Some of the names are empty.
func (j Job) NodeProperties() []string {
	s := j.Scope
	return slices.Concat([]string{s.Key, s.KnownLabel, s.SplitBy}, s.Match, j.Facts())
}
