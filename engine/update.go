package engine

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/warm"
)

// Change is what an update did to the labels.
type Change struct {
	// Nodes are those that are new or whose Label, Path or Bond changed, in order.
	Nodes []int
	// Stored are those whose NodeState may have changed, in order. They include Nodes.
	Stored []int
	// Communities are the ids of those that changed or are gone, in order.
	Communities []int64
	Events      []Event
	// Relinked has, in order, any nodes whose [Model.Neighbours] changed though the delta does not name their edges.
	Relinked []int
	// Parts names those whose [PartState] changed.
	Parts []string
}

// And returns the effect of c and of a later change together.
func (c Change) And(later Change) Change {
	return Change{
		Nodes:       distinct(slices.Concat(c.Nodes, later.Nodes)),
		Stored:      distinct(slices.Concat(c.Stored, later.Stored)),
		Communities: distinct(slices.Concat(c.Communities, later.Communities)),
		Events:      slices.Concat(c.Events, later.Events),
		Relinked:    distinct(slices.Concat(c.Relinked, later.Relinked)),
		Parts:       distinct(slices.Concat(c.Parts, later.Parts)),
	}
}

// Diff is [Graph.Diff] from the model's graph, but returns [ErrFullRun] as soon
// as the change is too large for Update, and so never builds a huge Delta.
func (m *Model) Diff(newer *Graph) (Delta, error) {
	d, ok := m.graph.diff(newer, m.result.allowance())
	if !ok {
		return Delta{}, ErrFullRun
	}
	return d, nil
}

// Update applies a change to the model and its graph, in place. Each trial
// resumes from its own partition around the touched nodes, and labels are
// revised as far as this reaches. In a divided graph, a part that cannot follow
// its share of the change gets a full run of its own.
//
// After [ErrFullRun] or [ErrBadWeight] nothing has changed. After any other
// error the model is half updated, and must be dropped.
func (m *Model) Update(ctx context.Context, d Delta) (Change, error) {
	if err := d.check(); err != nil {
		return Change{}, err
	}
	m.graph.indexKeysFor(d)
	if m.tree != nil {
		return m.updateWithLevels(ctx, d)
	}
	return m.result.update(ctx, d, func() { m.graph.reserveFor(m) })
}

func (m *clustering) update(ctx context.Context, d Delta, reserve func()) (Change, error) {
	size, err := m.admitChange(d)
	if err != nil {
		return Change{}, err
	}
	reserve()
	m.remoteTrials, m.runnerFault = 0, nil
	ch := m.edit(d)
	if size == 0 {
		return Change{}, nil
	}
	m.history.Churn += size
	m.history.Updates++
	ch.Rand = newRand(m.options.Seed, streamLabels, m.history.Updates, 0)
	var moved []int32
	outcome, err := m.consensus.Update(ctx, ch, func() (_ []int32, err error) {
		if moved, err = m.resumeTrials(ctx, ch.Edits); err != nil {
			return nil, err
		}
		m.trials.Share()
		_, err = m.judge()
		return moved, err
	})
	if err != nil {
		return Change{}, err
	}
	if err := m.retestForNoise(ctx); err != nil {
		return Change{}, err
	}
	stored, relabelled := moved, ch.Added
	for slot, before := range outcome.Before {
		stored = append(stored, slot)
		if m.copyLabel(slot); m.export(before) != m.export(m.consensus.Label(slot)) {
			relabelled = append(relabelled, slot)
		}
	}
	deleted := func(node int) bool { return !m.graph.Live(node) }
	return Change{
		Nodes: slices.DeleteFunc(m.nodesOf(relabelled), deleted), Stored: slices.DeleteFunc(m.nodesOf(stored), deleted),
		Communities: outcome.Communities, Events: exportEvents(outcome.Events),
	}, nil
}

// edit applies a delta to the graph and the network, and makes room for new nodes.
func (m *clustering) edit(d Delta) consensus.Change {
	g, net := m.graph, m.net
	// Skew changes by the difference, so the old arcs are noted first.
	oldSkew := m.skewsUnder(d)
	done := g.apply(d)
	var ch consensus.Change
	for node := int32(net.N()); int(node) < g.Len(); node++ {
		net.AddNode()
		net.slot, net.node = append(net.slot, node), append(net.node, node)
		m.trials.AddNode()
		m.consensus.AddNode(nodeHash(g.keys[node], m.options.Seed), node)
		m.labels = append(m.labels, m.consensus.Label(node))
		ch.Added = append(ch.Added, node)
	}
	for _, node := range done.removed {
		ch.Removed = append(ch.Removed, net.slot[node])
	}
	// From the back, so that the rows of a deleted hub shrink without shifting.
	for _, pair := range slices.Backward(done.pairs) {
		out, in := g.out.At(pair[0], pair[1]), g.out.At(pair[1], pair[0])
		e := net.SetEdge(net.slot[pair[0]], net.slot[pair[1]], net.weight(out, in), net.skew(out, in)-oldSkew[pair])
		if e.Change != 0 || e.Skew != 0 {
			ch.Edits = append(ch.Edits, e)
		}
	}
	if g.Edges() == 0 {
		net.Total = 0
	}
	return ch
}

// skewsUnder returns the present skew of each pair that a delta may change.
func (m *clustering) skewsUnder(d Delta) map[[2]int32]float64 {
	if !m.options.Directed {
		return nil
	}
	g, skews := m.graph, map[[2]int32]float64{}
	note := func(a, b int) {
		a, b = min(a, b), max(a, b)
		skews[[2]int32{int32(a), int32(b)}] = m.net.skew(g.Weight(a, b), g.Weight(b, a))
	}
	for _, key := range d.Removed {
		if node, ok := g.Find(key); ok {
			for j := range g.Neighbours(node) {
				note(node, j)
			}
		}
	}
	for _, a := range d.Arcs {
		from, hasFrom := g.Find(a.From)
		if to, hasTo := g.Find(a.To); hasFrom && hasTo {
			note(from, to)
		}
	}
	return skews
}

// resumeTrials updates every trial, and returns the slots that moved in any.
func (m *clustering) resumeTrials(ctx context.Context, edits []csr.Edit) ([]int32, error) {
	if m.algorithm.components {
		return m.reconnect(edits), nil
	}
	threads := m.options.threads()
	for len(m.updaters) < threads {
		m.updaters = append(m.updaters, warm.NewUpdater(m.net.Graph, m.trials, *m.algorithm.rule, m.options.params()))
	}
	rngs := make([]*rand.Rand, m.options.Trials)
	for trial := range rngs {
		rngs[trial] = newRand(m.options.Seed, streamUpdate, m.history.Updates, trial)
	}
	moved, err := warm.Update(ctx, m.updaters[:threads], edits, rngs)
	return distinct(moved), err
}
