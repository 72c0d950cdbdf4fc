// Package owned is the one place that knows what in the database is ours, and what is the user's.
// Every statement that deletes or overwrites something is built from it, and a test holds the connector to that.
//
// properties.go lists what a job writes on the user's nodes. rule.go tells those properties from the user's own of
// the same names, and statements.go applies that rule in Cypher. nodes.go has our own nodes and links.
package owned

import (
	"iter"
	"slices"
	"time"

	"ccdsync/engine"
)

// Property is one that a job writes on the user's nodes.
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
	// Count is how many there are.
	Count
)

// shape is the values that we write in a property.
type shape struct {
	fits func(value any) bool
	// test is the same in Cypher. It has %[1]s for the value, which is not null.
	test string
}

func is[T any](value any) bool {
	_, ok := value.(T)
	return ok
}

var (
	whole = shape{is[int64], "%[1]s IS :: INTEGER"}
	flag  = shape{is[bool], "%[1]s IS :: BOOLEAN"}
	when  = shape{is[time.Time], "%[1]s IS :: ZONED DATETIME"}
	share = shape{
		func(value any) bool {
			x, ok := value.(float64)
			return ok && x >= 0 && x <= 1
		},
		"%[1]s IS :: FLOAT AND %[1]s >= 0 AND %[1]s <= 1",
	}
	wholes = shape{
		func(value any) bool {
			list, ok := value.([]any)
			return ok && !slices.ContainsFunc(list, func(item any) bool { return !is[int64](item) })
		},
		"%[1]s IS :: LIST<INTEGER>",
	}
	reason = shape{
		func(value any) bool {
			return value == engine.ReasonIsolated || value == engine.ReasonBridge || value == engine.ReasonGroup
		},
		"%[1]s IN ['" + engine.ReasonIsolated + "', '" + engine.ReasonBridge + "', '" + engine.ReasonGroup + "']",
	}
)

var properties = [Count]struct {
	name string
	shape
}{
	Community: {"Community", whole}, Gamma: {"Gamma", share}, Outlier: {"Outlier", flag}, RunnerUp: {"RunnerUp", whole},
	OwnGamma: {"OwnGamma", share}, Reason: {"Reason", reason}, Path: {"Path", wholes}, Leaf: {"Leaf", whole},
	Previous: {"Previous", whole}, ChangedAt: {"ChangedAt", when}, OutlierSince: {"OutlierSince", when},
}

// Name returns the property's name under a prefix.
func (p Property) Name(prefix string) string { return prefix + properties[p].name }

// Set is a set of properties.
type Set uint16

// The properties fall into four sets.
const (
	// Basics are written even where the server denies all the others.
	Basics  Set = 1<<Community | 1<<Gamma | 1<<Outlier | 1<<RunnerUp
	Details Set = 1<<OwnGamma | 1<<Reason
	// Levels are ours only while the job has levels.
	Levels  Set = 1<<Path | 1<<Leaf
	History Set = 1<<Previous | 1<<ChangedAt | 1<<OutlierSince
)

// WrittenBy returns all that a job writes, with levels or without.
func WrittenBy(levels bool) Set {
	if levels {
		return Basics | Details | History | Levels
	}
	return Basics | Details | History
}

// Has reports whether a property is in the set.
func (s Set) Has(p Property) bool { return s&(1<<p) != 0 }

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

// Decisions are the names under which users' decisions about a node are stored. They outlast the node's label.
type Decisions struct {
	// Reviewed, Note and Pin are the user's. We write them only when asked to, with one exception: when a node changes
	// community, its review moves into ReviewedIn, which lists the communities in which it counts as reviewed again.
	Reviewed, Note, Pin, ReviewedIn string
}

// DecisionsUnder returns the names under a prefix.
func DecisionsUnder(prefix string) Decisions {
	return Decisions{prefix + "Reviewed", prefix + "Note", prefix + "Pin", prefix + "ReviewedIn"}
}

// Names lists them in the order of the fields.
func (d Decisions) Names() []string { return []string{d.Reviewed, d.Note, d.Pin, d.ReviewedIn} }
