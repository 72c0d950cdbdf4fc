package connector

import (
	"math"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
)

// reasons lets marks keep a reason in one byte, as an index.
var reasons = []string{"", engine.ReasonIsolated, engine.ReasonBridge, engine.ReasonGroup}

// marks is what a node carries in Neo4j. Community, γ, the outlier flag and the
// runner-up are its basic marks; own γ and the reason are its details.
type marks struct {
	community, runnerUp int64
	gamma, ownGamma     float32
	// path is a number in the mirror's lists. It is 0 if the leaf disagrees.
	path uint32
	// labels is another such number, for the node's Neo4j labels. They and its link are read with the marks.
	labels uint32
	link   link
	// theirs are the properties that the user has under the job's names. They are left alone, and match any label.
	theirs owned.Set
	// barred means that the node gets no label, because of one of those.
	barred  bool
	outlier bool
	reason  int8
	// sound is false if a basic property is missing or of the wrong type, or the
	// outlier label disagrees.
	sound bool
	// detailed is false if a detail is missing, of the wrong type, or at odds with
	// the basic marks.
	detailed bool
	// present is true if there is anything to remove.
	present bool
}

// parseMarks reads a row of the Nodes statement.
func parseMarks(rule owned.Rule, row []any, lists *lists) marks {
	values := row[cypher.NodeMarks:]
	verdict, link := rule.Judge(values, bolt.As[bool](row[cypher.NodeIsMember])), parseLink(row[cypher.NodeLinks])
	k := marks{theirs: verdict.Theirs, barred: verdict.Barred, link: link, present: verdict.Labelled || link != noLink}
	if !verdict.Labelled {
		return k
	}
	community, hasCommunity := values[owned.Community].(int64)
	gamma, hasGamma := values[owned.Gamma].(float64)
	outlier, hasOutlier := values[owned.Outlier].(bool)
	ownGamma, hasOwnGamma := values[owned.OwnGamma].(float64)
	flagged, usesLabel := row[cypher.NodeHasOutlierLabel].(bool)
	k.community, k.runnerUp, k.outlier = community, bolt.As[int64](values[owned.RunnerUp]), outlier
	k.gamma, k.ownGamma = float32(gamma), float32(ownGamma)
	k.reason = int8(max(slices.Index(reasons, bolt.As[string](values[owned.Reason])), 0))

	runnerUpFits := k.runnerUp > 0 || values[owned.RunnerUp] == nil || k.theirs.Has(owned.RunnerUp)
	k.sound = hasCommunity && hasGamma && gamma >= 0 && gamma <= 1 && hasOutlier && runnerUpFits &&
		(!usesLabel || flagged == outlier)
	reasonFits := outlier && k.reason > 0 || !outlier && values[owned.Reason] == nil || k.theirs.Has(owned.Reason)
	k.detailed = hasOwnGamma && ownGamma >= 0 && ownGamma <= gamma && reasonFits

	path, leaf := bolt.List[int64](values[owned.Path]), bolt.As[int64](values[owned.Leaf])
	if k.theirs.Has(owned.Path) {
		path = []int64{leaf}
	}
	if len(path) > 0 && (values[owned.Leaf] == any(path[len(path)-1]) || k.theirs.Has(owned.Leaf)) {
		k.path = lists.addPath(path)
	}
	return k
}

// marksOf returns what a node carries once a label is written, with its details or without.
func marksOf(l engine.Label, detailed bool) marks {
	return marks{
		community: l.Community, runnerUp: l.RunnerUp, gamma: float32(l.Gamma), outlier: l.Outlier,
		ownGamma: float32(l.OwnGamma), reason: int8(slices.Index(reasons, l.Reason)),
		sound: true, detailed: detailed, present: true,
	}
}

// basicsMatch reports whether the basic marks are close enough to a label to stay.
func (m marks) basicsMatch(l engine.Label, tolerance float64) bool {
	return m.sound && m.community == l.Community && m.outlier == l.Outlier &&
		(m.runnerUp == l.RunnerUp || m.theirs.Has(owned.RunnerUp)) && within(tolerance, m.gamma, l.Gamma)
}

// detailsMatch is basicsMatch for the details.
func (m marks) detailsMatch(l engine.Label, tolerance float64) bool {
	return m.detailed && (reasons[m.reason] == l.Reason || m.theirs.Has(owned.Reason)) &&
		within(tolerance, m.ownGamma, l.OwnGamma)
}

func within(tolerance float64, written float32, computed float64) bool {
	const rounding = 1e-6 // of float32, and of sums such as 0.1 + 0.05
	return math.Abs(float64(written)-computed) <= tolerance+rounding
}

// label returns what the marks say. Details that they lack are left zero.
func (m marks) label() engine.Label {
	hundredths := func(x float32) float64 { return math.Round(float64(x)*100) / 100 }
	l := engine.Label{Community: m.community, Gamma: hundredths(m.gamma), Outlier: m.outlier, RunnerUp: m.runnerUp}
	if m.detailed {
		l.OwnGamma, l.Reason = hundredths(m.ownGamma), reasons[m.reason]
	}
	return l
}

// completed returns what the marks say, with any details that they lack taken
// from the computed label. Own γ is capped, as the written γ may lag below it.
func (m marks) completed(computed engine.Label) engine.Label {
	l := m.label()
	if !m.detailed {
		l.OwnGamma = min(computed.OwnGamma, l.Gamma)
	}
	if l.Outlier && (!m.detailed || m.theirs.Has(owned.Reason)) {
		l.Reason = computed.Reason
	}
	if m.theirs.Has(owned.RunnerUp) {
		l.RunnerUp = computed.RunnerUp
	}
	return l
}
