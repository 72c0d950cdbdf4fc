package mirror

import (
	"slices"

	"ccdsync/engine"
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
		if node, ok := m.numbers.Get(id); ok {
			pins[node] = pin
		}
	}
	return pins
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
		if !g.Live(node) || g.Item(node) {
			continue
		}
		if id := p.model.Model.Label(node).RunnerUp; slices.Contains(before, id) != slices.Contains(now, id) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}
