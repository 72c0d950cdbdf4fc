package connector

import (
	"slices"

	"ccdsync/engine"
)

// Relabelling is a node whose community or outlier flag a write has changed in Neo4j.
type Relabelling struct {
	// Node is a number in the mirror's graph, and Label what was written on it.
	Node  int
	Label engine.Label
	// Previous is the community that it left, or else the one that it has.
	Previous int64
	// Flipped means that it has become an outlier, or has stopped being one.
	Flipped bool
}

// watcher is whoever a write reports to. The zero watcher is nobody.
type watcher struct {
	tell      func(Relabelling)
	newcomers bool
}

// Watch has a write of the plan report each relabelling once it has committed. Calls never overlap, and may read
// the mirror. With newcomers, a node that had no label is reported too, if it is written as an outlier.
func (p *Plan) Watch(newcomers bool, tell func(Relabelling)) { p.watcher = watcher{tell, newcomers} }

// tellWatcher takes a batch that the mirror does not yet show, and the ids of the nodes that its statement reached.
func (p *Plan) tellWatcher(nodes []int32, reached []int64) {
	if p.watcher.tell == nil {
		return
	}
	passedOver := len(reached) < len(nodes)
	for _, node := range nodes {
		before, _ := p.before(int(node))
		if !before.present && !p.watcher.newcomers {
			continue
		}
		label := p.label(int(node))
		r := Relabelling{Node: int(node), Label: label, Previous: label.Community, Flipped: before.outlier != label.Outlier}
		moved := p.news(r.Node, label).moved
		if moved {
			r.Previous = before.community
		}
		if (moved || r.Flipped) && (!passedOver || slices.Contains(reached, p.idOf(node))) {
			p.watcher.tell(r)
		}
	}
}

// Size returns that of a community as of the last read or write, or 0 if it has no node in Neo4j.
func (m *Mirror) Size(community int64) int { return m.communities[community].Size }
