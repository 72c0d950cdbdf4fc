package mirror

import (
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/label"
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

// tellWatcher takes a batch that the mirror does not yet show, and the ids of the nodes that it reached.
func (p *Plan) tellWatcher(batch []Target, reached []int64) {
	if p.watcher.tell == nil {
		return
	}
	allReached := len(reached) >= len(batch)
	for _, t := range batch {
		was := p.earlier(t.Node)
		if !was.labelled && !p.watcher.newcomers {
			continue
		}
		w := p.writeFor(t.Node)
		r := Relabelling{Node: t.Node, Label: w.Engine(), Previous: w.Community, Flipped: was.Outlier != w.Outlier}
		moved := w.News.Has(label.Previous)
		if moved {
			r.Previous = w.Previous
		}
		if (moved || r.Flipped) && (allReached || slices.Contains(reached, t.ID)) {
			p.watcher.tell(r)
		}
	}
}
