package label

import (
	"slices"
	"strings"
)

var (
	// signature is the pair of properties that shows on any node that we labelled it.
	signature = Of(Community, Gamma)
	// memberSigns show the same of a member whose signature someone has edited or removed, once the job has written.
	memberSigns = []Set{signature, Of(OwnGamma), Of(OutlierSince), Of(Previous, ChangedAt), Levels}
	// always are the properties that we write on every node that we label.
	always = signature | Of(Outlier, OwnGamma)
)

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

// Repaired returns the properties that are ours on a labelled node whatever their values.
func (r Rule) Repaired() Set {
	if Reserved(r.Prefix) {
		return r.Written
	}
	return r.Written & always
}

// Signs lists the sets of properties that each show that we labelled a node, if their values are of our kinds.
// The first does so on any node.
func (r Rule) Signs(member bool) []Set {
	if member && r.Written != 0 {
		return memberSigns
	}
	return memberSigns[:1]
}

// Read takes a node's values, by Property, with nil for each that it lacks. It passes over the Decisions.
func (r Rule) Read(values []any, member bool) Marks {
	var present, fitting Set
	var read *Write
	for p := range WrittenBy(true).All() {
		if values[p] == nil {
			continue
		}
		if read == nil {
			read = new(Write)
		}
		present |= Of(p)
		if table[p].field(read).read(values[p]) {
			fitting |= Of(p)
		}
	}
	oursIfLabelled := present & (fitting | r.Repaired())
	if !slices.ContainsFunc(r.Signs(member), fitting.HasAll) {
		return Marks{Theirs: present, Barred: oursIfLabelled != 0}
	}
	return Marks{
		Label: read.Label, Labelled: true,
		Has: oursIfLabelled, Wrong: oursIfLabelled &^ fitting, Theirs: present &^ oursIfLabelled,
	}
}
