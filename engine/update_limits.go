package engine

import (
	"errors"
	"math"
)

// ErrFullRun says that a change calls for [Continue] on the changed graph: it
// is large or heavy, much has changed since the last full run, the trials have
// got worse, or the method cannot follow changes. The model is as it was.
var ErrFullRun = errors.New("the change needs a full run")

// history is what a model remembers of its last full run, and of the time since.
type history struct {
	// Size is the nodes plus edges of that run, and Churn those changed since.
	Size  int `json:"size"`
	Churn int `json:"churn"`
	// Weight is the sum of its nodes' degrees.
	Weight float64 `json:"weight"`
	// Quality is the mean modularity of its trials.
	Quality float64 `json:"quality"`
	// Evidence is that of its labels, and Cut the share of the edges that run between them, whatever their weights.
	// Scored is false for a run from before the resolution was chosen by evidence.
	Evidence float64 `json:"evidence,omitempty"`
	Cut      float64 `json:"cut,omitempty"`
	Scored   bool    `json:"scored,omitempty"`
	// Chance is the mean modularity of a trial on a shuffle, and ChanceSpread its
	// standard deviation, as measured when Churn was ChanceChurn.
	ChanceSpread float64 `json:"chance_spread"`
	Chance       float64 `json:"chance"`
	ChanceChurn  int     `json:"chance_churn"`
	// ChanceBorrowed says that Chance is that of another part of a divided graph.
	ChanceBorrowed bool   `json:"chance_borrowed,omitempty"`
	Warning        string `json:"warning,omitempty"`
	Updates        uint64 `json:"updates"`
	// Upgraded says that it was made before there was consensus in rounds.
	Upgraded bool `json:"upgraded,omitempty"`
}

const (
	// A change of up to smallBatch entries, or one in batchShare of the graph, is followed warm. On a large
	// graph, where a full run costs less for each edge, the limit is largeBatch and one in largeShare.
	smallBatch, batchShare = 32, 10
	largeBatch, largeShare = 1 << 15, 50
	// A full run is due once the trials have lost this much modularity.
	maxDrift = 0.05
	// Modularity weighs every community against the total weight. Once that has grown
	// or shrunk by this factor, even the untouched communities are of the wrong size.
	maxRescale = 1.25
	// Running sums lose their precision to a weight this far above the rest.
	heaviest = 1e6
)

// warmLimit returns how much of a graph of so many nodes and edges is quicker to update than to run again.
func warmLimit(size int) int { return min(size/batchShare, largeBatch+size/largeShare) }

// allowance returns the size of the largest change that can be followed warm.
func (m *clustering) allowance() int {
	o, h := m.options, m.history
	local := m.algorithm.warm() && o.Consensus != "recursive" && !m.consensus.Scattered && m.consensus.Known == nil
	if !local || m.quality() < h.Quality-maxDrift {
		return 0
	}
	// The choice of kept trials, and the numbers left by deleted nodes, age with the
	// graph: they are renewed when as much has changed as there was, or is.
	size := m.graph.Nodes() + m.graph.Edges()
	return max(smallBatch+min(warmLimit(size), min(size, h.Size)-h.Churn), 0)
}

// admitChange returns how many nodes and arcs a delta really changes, or
// ErrFullRun if it cannot be followed warm.
func (m *clustering) admitChange(d Delta) (int, error) {
	e := m.measureChange(d)
	if e.size > 0 && (e.unfit || e.size > m.allowance() || m.tooHeavy(e)) {
		return 0, ErrFullRun
	}
	return e.size, nil
}

// tooHeavy reports whether a change shifts so much weight that it matters to the whole graph.
func (m *clustering) tooHeavy(e extent) bool {
	before := m.net.Total / 2
	after := before - e.oldWeight + e.newWeight
	// On a tiny graph every change is large, and a few edges of the usual weight are let through.
	usual := e.newWeight / float64(e.size)
	if untouched := m.graph.Edges() - e.oldArcs; untouched > 0 {
		usual = max(before-e.oldWeight, 0) / float64(untouched)
	} else if e.newWeight == 0 {
		return false
	}
	slack, atFullRun := smallBatch*usual, m.history.Weight/2
	return e.shifted > slack+(maxRescale-1)*min(before, after) ||
		max(after, atFullRun) > slack+maxRescale*min(after, atFullRun)
}

// extent is how much a delta changes. Weights are in the network's unit.
type extent struct {
	// size counts nodes and arcs.
	size int
	// unfit marks an item, a part or a rule, a known label that changes, or a weight out of the network's range.
	unfit bool
	// Of the arcs that change, oldArcs were there before, and shifted adds up the differences.
	oldArcs                       int
	oldWeight, newWeight, shifted float64
}

func (e *extent) addArc(old, weight float64) {
	if e.size++; old > 0 {
		e.oldArcs++
	}
	e.oldWeight, e.newWeight, e.shifted = e.oldWeight+old, e.newWeight+weight, e.shifted+math.Abs(weight-old)
}

func (m *clustering) measureChange(d Delta) extent {
	g, unit := m.graph, m.net.unit
	e := extent{size: len(d.Rules), unfit: len(d.Rules) > 0}
	removed := map[int]bool{}
	for _, key := range d.Removed {
		node, ok := g.Find(key)
		if !ok || removed[node] {
			continue
		}
		e.size, removed[node] = e.size+1, true
		for j, weight := range g.Neighbours(node) {
			if !removed[j] {
				e.addArc(weight/unit, 0)
			}
		}
	}
	for _, n := range d.Nodes {
		node, ok := g.Find(n.Key)
		switch {
		case n.Item || n.Part != "", m.algorithm.known && ((ok && g.Known(node) != n.Known) || (!ok && n.Known != "")):
			e.size, e.unfit = e.size+1, true
		case !ok || removed[node]:
			e.size++
		}
	}
	for _, a := range d.Arcs {
		from, hasFrom := g.Find(a.From)
		to, hasTo := g.Find(a.To)
		old := 0.0
		if hasFrom && hasTo && !removed[from] && !removed[to] {
			old = g.Weight(from, to)
		}
		switch {
		case a.Weight == old:
		case a.From != a.To:
			e.addArc(old/unit, a.Weight/unit)
			e.unfit = e.unfit || (a.Weight > 0 && (a.Weight/unit > heaviest || a.Weight/unit < lightest))
		case !hasFrom || removed[from]:
			e.size++ // a loop adds its node, and no edge
		}
	}
	return e
}
