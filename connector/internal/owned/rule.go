package owned

import (
	"slices"
	"strings"
)

// signature is the pair of properties that shows on any node that we labelled it.
const signature Set = 1<<Community | 1<<Gamma

// remnants show the same of a member whose signature someone has edited or removed, once the job has written.
var remnants = []Set{1 << OwnGamma, 1 << OutlierSince, 1<<Previous | 1<<ChangedAt, Levels}

// always are the properties that we write on every node that we label.
const always = signature | 1<<Outlier | 1<<OwnGamma

// Rule tells a job's properties from the user's own of the same names. It goes by what is on the node alone, so it
// holds after a crash or a lost cache too.
//
// Nothing is ours on a node that we have not labelled. On one that we have, a property is ours if its value is of the
// kind that we write. A value of another kind is an edit to repair if we put that property on every node, or if the
// prefix is reserved. Otherwise it is the user's.
type Rule struct {
	Prefix string
	// Written has the properties that the job has written under the prefix before.
	Written Set
}

// Reserved reports whether a prefix starts with our own name, which no application would choose by chance.
func Reserved(prefix string) bool { return strings.HasPrefix(prefix, "ccd") }

// repaired returns the properties that are ours on a labelled node whatever their values.
func (r Rule) repaired() Set {
	if Reserved(r.Prefix) {
		return r.Written
	}
	return r.Written & always
}

// signs lists the sets of properties that each show that we labelled a node, if their values are of our kinds.
func (r Rule) signs(member bool) []Set {
	if member && r.Written != 0 {
		return append([]Set{signature}, remnants...)
	}
	return []Set{signature}
}

// Verdict says whose the properties on a node are.
type Verdict struct {
	// Theirs are the user's, and must be left alone.
	Theirs Set
	// Labelled means that we have labelled the node.
	Labelled bool
	// Barred means that we must not, since one of the user's properties would then pass for ours.
	Barred bool
}

// Judge takes a node's values, by Property, with nil for each that it lacks.
func (r Rule) Judge(values []any, member bool) Verdict {
	var present, fitting Set
	for p, value := range values[:Count] {
		if value != nil {
			present |= 1 << p
			if properties[p].fits(value) {
				fitting |= 1 << p
			}
		}
	}
	if present == 0 {
		return Verdict{}
	}
	oursIfLabelled := present & (fitting | r.repaired())
	allFit := func(sign Set) bool { return fitting&sign == sign }
	if allFit(signature) || slices.ContainsFunc(r.signs(member), allFit) {
		return Verdict{Theirs: present &^ oursIfLabelled, Labelled: true}
	}
	return Verdict{Theirs: present, Barred: oursIfLabelled != 0}
}
