package mirror

import (
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/review"
)

// doubts is what the last read of the whole scope found that may make the result useless.
type doubts struct {
	// OfRead stand until the next such read.
	OfRead []string
	// Remedy says how the scope could tie its isolated nodes to others. It may be empty.
	Remedy string
	// isolated counts the nodes that are tied to no other, of all the nodes.
	isolated, nodes int
}

// SetDoubts takes the warnings about a read of the whole scope, and what would tie its isolated nodes to others.
func (m *Mirror) SetDoubts(survey engine.Survey, warnings []string, remedy string) {
	m.doubts = doubts{warnings, remedy, len(survey.Isolated), survey.Nodes}
}

// Warnings says why the scope that was just read may not be what its user meant,
// and which setting mends that. result is the job's latest, or zero.
func (m *Mirror) Warnings(result engine.Summary) []string {
	return m.warnings(result, m.doubts.isolated, m.doubts.nodes)
}

func (m *Mirror) warnings(result engine.Summary, isolated, nodes int) []string {
	last := advice.Loose(result, isolated, nodes, m.settings.MinSize, m.doubts.Remedy)
	return advice.Given(slices.Concat(m.doubts.OfRead, m.standingWarnings(), []string{last})...)
}

// standingWarnings are those that a patch can change. Some are empty.
func (m *Mirror) standingWarnings() []string {
	return []string{advice.Foreign(m.theirs.Names(m.settings.Prefix)), m.hubs.Warning, m.measureWarning()}
}

// summarise returns the summary of the mirror's model, with the warnings about the scope added.
func (m *Mirror) summarise(model *review.Pinned) engine.Summary {
	s, isolated := model.Summary(), model.Isolated()
	if s.Edges == 0 {
		isolated = s.Nodes // even those that MinSize keeps from being outliers
	}
	s.Warning = advice.Join(append([]string{s.Warning}, m.warnings(s, isolated, s.Nodes)...)...)
	return s
}
