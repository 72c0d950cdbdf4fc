package connector

import (
	"math"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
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
	// labels, another such number, and link are no marks, but are read with them.
	labels  uint32
	link    link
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

func parseMarks(row []any) marks {
	community, hasCommunity := row[cypher.NodeCommunity].(int64)
	gamma, hasGamma := row[cypher.NodeGamma].(float64)
	outlier, hasOutlier := row[cypher.NodeOutlier].(bool)
	runnerUp := bolt.As[int64](row[cypher.NodeRunnerUp])
	ownGamma, hasOwnGamma := row[cypher.NodeOwnGamma].(float64)
	reason := slices.Index(reasons, bolt.As[string](row[cypher.NodeReason]))
	labelled, usesLabel := row[cypher.NodeHasOutlierLabel].(bool)
	properties := row[cypher.NodeCommunity:cypher.NodeHasOutlierLabel]
	link := parseLink(row[cypher.NodeLinks])
	return marks{
		community: community, runnerUp: runnerUp, gamma: float32(gamma), outlier: outlier,
		ownGamma: float32(ownGamma), reason: int8(reason),
		sound: hasCommunity && hasGamma && gamma >= 0 && gamma <= 1 && hasOutlier &&
			(runnerUp > 0 || row[cypher.NodeRunnerUp] == nil) && (!usesLabel || labelled == outlier),
		detailed: hasOwnGamma && ownGamma >= 0 && ownGamma <= gamma &&
			(outlier && reason > 0 || !outlier && row[cypher.NodeReason] == nil),
		link: link,
		present: labelled || slices.ContainsFunc(properties, func(v any) bool { return v != nil }) ||
			row[cypher.NodePath] != nil || row[cypher.NodeLeaf] != nil || link != noLink,
	}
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
	return m.sound && m.community == l.Community && m.outlier == l.Outlier && m.runnerUp == l.RunnerUp &&
		within(tolerance, m.gamma, l.Gamma)
}

// detailsMatch is basicsMatch for the details.
func (m marks) detailsMatch(l engine.Label, tolerance float64) bool {
	return m.detailed && reasons[m.reason] == l.Reason && within(tolerance, m.ownGamma, l.OwnGamma)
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
		if l.Outlier {
			l.Reason = computed.Reason
		}
	}
	return l
}
