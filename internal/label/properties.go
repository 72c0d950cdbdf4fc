// Package label defines what a job writes on the user's nodes. The table in this file has a row for each property,
// and drives the Cypher that reads and writes them, the packing for the plugin, parsing and comparing.
//
// label.go has the values, marks.go what a node is found to carry, and rule.go tells ours from the user's.
package label

import "iter"

// Property is one that a job reads or writes on the user's nodes.
type Property uint8

// The properties. Each is named by the job's prefix and its own name, as in ccdCommunity.
const (
	Community Property = iota
	Gamma
	Outlier
	RunnerUp
	OwnGamma
	Reason
	Path
	Leaf
	Previous
	ChangedAt
	OutlierSince
	Reviewed
	Note
	Pin
	ReviewedIn
	// Count is how many there are.
	Count
)

var table = [Count]struct {
	name  string
	group group
	// field points into a write. It is nil for a property that no sync writes.
	field func(*Write) field
}{
	Community: {"Community", basic, func(w *Write) field { return (*whole)(&w.Community) }},
	Gamma:     {"Gamma", basic, func(w *Write) field { return (*share)(&w.Gamma) }},
	Outlier:   {"Outlier", basic, func(w *Write) field { return (*flag)(&w.Outlier) }},
	RunnerUp:  {"RunnerUp", basic, func(w *Write) field { return (*optionalID)(&w.RunnerUp) }},
	OwnGamma:  {"OwnGamma", detail, func(w *Write) field { return (*share)(&w.OwnGamma) }},
	Reason:    {"Reason", detail, func(w *Write) field { return &w.Reason }},
	Path:      {"Path", level, func(w *Write) field { return ids{&w.Path} }},
	Leaf:      {"Leaf", level, func(w *Write) field { return lastID{&w.Path} }},

	Previous:     {"Previous", history, func(w *Write) field { return (*whole)(&w.Previous) }},
	ChangedAt:    {"ChangedAt", history, func(w *Write) field { return (*moment)(&w.ChangedAt) }},
	OutlierSince: {"OutlierSince", history, func(w *Write) field { return (*moment)(&w.OutlierSince) }},

	Reviewed:   {"Reviewed", decision, func(w *Write) field { return (*optionalFlag)(&w.Reviewed) }},
	Note:       {"Note", decision, nil},
	Pin:        {"Pin", decision, nil},
	ReviewedIn: {"ReviewedIn", decision, func(w *Write) field { return ids{&w.ReviewedIn} }},
}

// Name returns the property's name under a prefix.
func (p Property) Name(prefix string) string { return prefix + table[p].name }

// Test returns the Cypher that tests whether a value, which is not null, is of the kind that we write.
func (p Property) Test(value string) string { return table[p].field(new(Write)).test(value) }

// group says when a property is written.
type group uint8

const (
	basic group = iota
	detail
	level
	history
	decision
)

// The properties of each group.
var (
	// Basics are written even where the server denies all the others.
	Basics  = setOf(basic)
	Details = setOf(detail)
	// Levels are ours only while the job has levels.
	Levels = setOf(level)
	// History is written only when a node moves, or becomes an outlier.
	History = setOf(history)
	// Decisions are the user's, and outlast the node's label. We write them only when asked to, with one exception:
	// when a node changes community, its review moves into ReviewedIn, and it comes back when the node returns.
	Decisions = setOf(decision)
)

func setOf(g group) (set Set) {
	for p := range Count {
		if table[p].group == g {
			set |= Of(p)
		}
	}
	return set
}

// WrittenBy returns the properties that are a job's own, with levels or without.
func WrittenBy(levels bool) Set {
	if levels {
		return Basics | Details | History | Levels
	}
	return Basics | Details | History
}

// Set is a set of properties.
type Set uint16

// This does not compile once there are more properties than a Set has bits.
const _ = Set(1<<Count - 1)

// Of returns the set of some properties.
func Of(properties ...Property) (set Set) {
	for _, p := range properties {
		set |= 1 << p
	}
	return set
}

// Has reports whether a property is in the set.
func (s Set) Has(p Property) bool { return s&(1<<p) != 0 }

// HasAll reports whether another set is within this one.
func (s Set) HasAll(other Set) bool { return s&other == other }

// All yields the set's properties in order.
func (s Set) All() iter.Seq[Property] {
	return func(yield func(Property) bool) {
		for p := range Count {
			if s.Has(p) && !yield(p) {
				return
			}
		}
	}
}

// Names returns the names of the set's properties under a prefix.
func (s Set) Names(prefix string) (names []string) {
	for p := range s.All() {
		names = append(names, p.Name(prefix))
	}
	return names
}
