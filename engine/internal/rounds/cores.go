// Package rounds is consensus in rounds: the CCD step applied several times,
// each on the contracted graph of the last (compare Ovelgönne and Geyer-Schulz's
// core groups).
//
// The first few trials run on the whole graph. Each connected set of nodes that
// all of them put together becomes one core, and the other trials run on the
// cores. Blocks of cores are then contracted and clustered again, until nothing
// merges.
package rounds

import (
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/modularity"
)

const (
	// The first trials are three in eight of all, within these bounds. They stay among
	// the trials that γ rests on, since only they can show that a core might part.
	minFirst, maxFirst, maxFirstIfLarge = 2, 12, 8
	// From enoughFirst on, they end once one adds less than a core for each
	// nodesPerNewCore nodes. On a small graph they cost too little to bother.
	enoughFirst     = 4
	nodesPerNewCore = 1000
	smallGraph      = 1 << 15 // edges
)

// MostFirstTrials returns how many of a run's trials on g may be first trials.
func MostFirstTrials(g *csr.Graph, trials int) int {
	most := maxFirst
	if g.Edges() > modularity.LargeGraph {
		most = maxFirstIfLarge
	}
	return min(max(3*trials/8, minFirst), most, trials)
}

// FirstTrials gathers the partitions of the whole graph.
type FirstTrials struct {
	g      *csr.Graph
	labels [][]int32
	// part numbers the sets of nodes that every trial so far put together.
	part  []int32
	parts int
}

// NewFirstTrials returns an empty set of trials of g.
func NewFirstTrials(g *csr.Graph) *FirstTrials {
	return &FirstTrials{g: g, part: make([]int32, g.N()), parts: 1}
}

// Len returns the number of trials.
func (f *FirstTrials) Len() int { return len(f.labels) }

// Add takes over one more partition, and reports whether that is enough of them.
func (f *FirstTrials) Add(labels []int32) (enough bool) {
	before := f.parts
	f.labels, f.parts = append(f.labels, labels), csr.Intersect(f.part, f.parts, labels)
	return f.Len() >= enoughFirst && (f.parts-before)*nodesPerNewCore < f.g.N() && f.g.Edges() > smallGraph
}

// Cores contracts the graph. The result has room for a trial at each resolution,
// and holds the first ones.
func (f *FirstTrials) Cores(resolutions []float64) *Cores {
	c := contract(f.g, f.part, len(resolutions))
	for t, labels := range f.labels {
		c.put(t, resolutions[t], func(node int32) int32 { return labels[node] })
	}
	return c
}

// Cores is a graph contracted as far as its trials agree.
type Cores struct {
	// Of has each node's core. The nodes with no edge share one.
	Of     []int32
	Graph  *csr.Graph
	Trials *ensemble.Ensemble

	member []int32 // one node of each core
}

// CoresOf finds the cores of finished trials.
func CoresOf(g *csr.Graph, e *ensemble.Ensemble) *Cores {
	part, parts := make([]int32, g.N()), 1
	for t := range e.Trials {
		labels := e.Column(t)
		for i := range labels {
			labels[i]++ // from Alone
		}
		parts = csr.Intersect(part, parts, labels)
	}
	c := contract(g, part, len(e.Trials))
	for t, trial := range e.Trials {
		c.put(t, trial.Resolution, func(node int32) int32 { return max(e.Label(node, t), 0) })
	}
	return c
}

// contract makes a core of each connected piece of each part.
func contract(g *csr.Graph, part []int32, trials int) *Cores {
	g.SplitDisconnected(part)
	isolated := int32(-1)
	for i := range int32(len(part)) {
		if g.Isolated(i) {
			if isolated < 0 {
				isolated = part[i]
			}
			part[i] = isolated
		}
	}
	k := csr.Compact(part)
	c := &Cores{Of: part, Graph: g.Contract(part, k), Trials: ensemble.New(k, trials), member: make([]int32, k)}
	for i, core := range slices.Backward(part) {
		c.member[core] = int32(i)
	}
	return c
}

// put stores a trial of the whole graph as one of the cores.
func (c *Cores) put(trial int, resolution float64, label func(node int32) int32) {
	labels := make([]int32, len(c.member))
	for core, node := range c.member {
		labels[core] = label(node)
	}
	csr.Compact(labels)
	c.Trials.Put(c.Graph, trial, resolution, labels)
}
