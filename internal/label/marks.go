package label

import (
	"math"
	"reflect"
	"slices"
)

// Marks is what a node carries in Neo4j under a job's names. The zero value is that of a node with nothing.
type Marks struct {
	// Label has the values that are of our kinds, and is zero unless the node is Labelled.
	Label
	// Has are the properties that are there and ours, and Wrong those of them whose values need repair.
	Has, Wrong Set
	// Theirs are the properties that the user has under the job's names. They are left alone, and match any label.
	Theirs Set
	// Labelled means that we have labelled the node.
	Labelled bool
	// Barred means that we must not, since one of the user's properties would then pass for ours.
	Barred bool
}

// Written returns the marks after some of a label's properties have been written over them.
func (m Marks) Written(l Label, properties Set) Marks {
	after, w := Marks{Label: l, Theirs: m.Theirs, Labelled: true}, &Write{Label: l}
	if !properties.Has(Path) {
		after.Path = nil
	}
	for p := range (properties &^ m.Theirs &^ Occasional).All() {
		if w.Value(p) != nil {
			after.Has |= Of(p)
		}
	}
	return after
}

func (m Marks) right() Set { return m.Has &^ m.Wrong }

// Sound reports whether the basic properties make a label.
func (m Marks) Sound() bool {
	return m.right().HasAll(Of(Community, Gamma, Outlier)) && m.Wrong&Basics == 0 &&
		(m.RunnerUp > 0 || !m.Has.Has(RunnerUp) || m.Theirs.Has(RunnerUp))
}

// Detailed reports whether own γ and the reason are there, and fit the basic properties.
func (m Marks) Detailed() bool {
	reasonFits := m.Has.Has(Reason) == m.Outlier && !m.Wrong.Has(Reason)
	return m.right().Has(OwnGamma) && m.OwnGamma <= m.Gamma && (reasonFits || m.Theirs.Has(Reason))
}

// Match reports whether some of the properties can stay, in place of a label's. A γ may be off by the tolerance.
func (m Marks) Match(l Label, properties Set, tolerance float64) bool {
	properties &^= m.Theirs | Occasional
	if !m.Sound() || m.Wrong&properties != 0 || properties&Details != 0 && !m.Detailed() {
		return false
	}
	both := &[2]Write{{Label: m.Label}, {Label: l}}
	for p := range properties.All() {
		written, wanted := table[p].field(&both[0]), table[p].field(&both[1])
		if !m.Has.Has(p) && wanted.stored() != nil || !same(written, wanted, tolerance) {
			return false
		}
	}
	return true
}

func same(a, b field, tolerance float64) bool {
	const rounding = 1e-6 // of float32, and of sums such as 0.1 + 0.05
	switch a := a.(type) {
	case *share:
		return math.Abs(float64(*a)-float64(*b.(*share))) <= tolerance+rounding
	case ids:
		return slices.Equal((*a.list).List(), (*b.(ids).list).List())
	case lastID:
		return a.stored() == b.stored()
	}
	return reflect.ValueOf(a).Elem().Equal(reflect.ValueOf(b).Elem())
}

// Completed returns what sound marks say, with whatever they lack taken from the computed label.
// Own γ is capped, as the written γ may lag below it.
func (m Marks) Completed(computed Label) Label {
	l := m.Label
	l.Path = computed.Path
	if !m.Detailed() {
		l.OwnGamma, l.Reason = min(computed.OwnGamma, l.Gamma), 0
	}
	if l.Outlier && (!m.Detailed() || m.Theirs.Has(Reason)) {
		l.Reason = computed.Reason
	}
	if m.Theirs.Has(RunnerUp) {
		l.RunnerUp = computed.RunnerUp
	}
	return l
}
