package config

import "slices"

// HasType reports whether the relationships of a type are in scope.
func (s Scope) HasType(name string) bool {
	return slices.Contains(s.Types, name) || len(s.Types) == 0 && !slices.Contains(s.ExcludeTypes, name)
}

// Custom reports whether the user's Cypher decides the scope, so that any change at all may bear on it.
func (s Scope) Custom() bool { return s.NodeQuery != "" || s.EdgeQuery != "" }
