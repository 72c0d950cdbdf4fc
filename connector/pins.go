package connector

import (
	"fmt"
	"slices"

	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/review"
)

// Pinned applies the users' pins to the mirror's model. A pin follows its community through merges.
func (m *Mirror) Pinned(model *engine.Model) *review.Pinned {
	pins := m.pins()
	for node, pin := range pins {
		pins[node] = heir(model, pin, m.latestMerge)
	}
	return review.Pin(model, pins)
}

// pins gives them by node.
func (m *Mirror) pins() map[int]int64 {
	pins := make(map[int]int64, len(m.reviews.pins))
	for id, pin := range m.reviews.pins {
		if node, ok := m.index.Get(id); ok {
			pins[node] = pin
		}
	}
	return pins
}

// pinWarning names the first few nodes whose pins are ignored, if there are any.
func (j *Job) pinWarning(p *review.Pinned) string {
	warn := func(nodes []int, why string) string {
		const named = 3
		if len(nodes) == 0 {
			return ""
		}
		keys := mapped(nodes[:min(named, len(nodes))], func(node int) string {
			return fmt.Sprintf("%.80q", p.Graph().Key(node))
		})
		return fmt.Sprintf("%s is ignored on %s, since %s, or remove it",
			owned.DecisionsUnder(j.spec.Prefix).Pin, advice.List(keys, len(nodes)), why)
	}
	return advice.Join(warn(p.Ignored, "it is not the id of a community that exists: set it to one"),
		warn(p.Astray, "its community is of another tenant: set it to one of the node's own"))
}

// withRunnerUpChanged lists the nodes whose computed runner-up is a community that pins have emptied, or no longer
// empty, since the last write.
func (p *Plan) withRunnerUpChanged() (nodes []int) {
	before, now := p.mirror.emptied, p.model.Emptied()
	if slices.Equal(before, now) {
		return nil
	}
	g := p.mirror.graph
	for node := range g.Len() {
		if g.Live(node) && !g.Item(node) {
			if id := p.model.Model.Label(node).RunnerUp; slices.Contains(before, id) != slices.Contains(now, id) {
				nodes = append(nodes, node)
			}
		}
	}
	return nodes
}
