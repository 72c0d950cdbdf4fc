// Package consensus turns the trials of a run into one label and one γ a node,
// after Morea and De Stefano (arXiv 2408.02959).
//
// Nodes that most of the kept trials put with a pivot form a block, which is the
// heart of a community. A node in no block is a single. γ is 1 less a node's mean
// co-occurrence with the rest of its block. The n × n matrix of co-occurrences is
// never built: a profile of each block stands in for it.
//
// A full run and an update take the same path, relabel, on the whole graph or
// on the communities that the change reached. The exception is the merged blocks
// of consensus in rounds, which no single pass would find again. Each is a whole
// community, and follows a change by local moves: see follow.go.
package consensus

import (
	"context"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/method"
)

// Strategy says what becomes of singles.
type Strategy string

// The strategies of the paper.
const (
	Incorporate Strategy = "incorporate"
	Highlight   Strategy = "highlight"
	Group       Strategy = "group"
)

const (
	unassigned   = -1 // the community of a node that is new or deleted
	outlierGroup = 0
)

// Settings are fixed between full runs.
type Settings struct {
	// Used are the trials that γ is measured on, and Kept those that decide the blocks.
	Used, Kept                      []int
	Threshold, Jitter, OutlierGamma float64
	Outliers                        Strategy
	// Scattered allows blocks that are not connected.
	Scattered bool
	// Given, if set, has a label for each node that decides the blocks in place of the trials.
	Given []int32
	// Known, if set, is 0 or more for the nodes whose label was given, which the probe leaves alone.
	Known []int32
	// Rule is the gain by which the probe lets nodes choose. Without one there is no probe.
	Rule *method.Rule
	// Rounds says that the trials come from consensus in rounds. Under Incorporate,
	// Build then needs the merged blocks in Given, which follow changes at this Resolution.
	Rounds     bool
	Resolution float64
	Threads    int
}

// Label is what the consensus says of a node.
type Label struct {
	Community, RunnerUp int64
	// Percent is γ in hundredths, and Own the node's own part of it.
	Percent, Own uint8
	// Single marks a node in no block, and Isolated one that has no edge either.
	Single, Isolated bool
}

// Consensus holds the labels, and what is needed to revise them.
type Consensus struct {
	Settings
	g *csr.Graph
	e *ensemble.Ensemble

	// These are indexed by node.
	hash     []uint64 // of its key and the seed
	rank     []int32  // breaks ties between communities of one size
	block    []*block // nil for a single
	runnerUp []int64
	percent  []uint8
	own      []uint8 // as last measured
	isolated []bool  // as last measured
	torn     []uint8 // own γ as last probed
	mark     []int32 // scratch, all 0 between calls

	// merged says that each community of two or more is one block, from consensus in rounds.
	merged       bool
	firm, probed view
	noise        *noise // nil if there is no probe
	need         int    // kept trials that must agree
	scratch      []scratch

	ledger
	// NextID is the least community id that was never used.
	NextID int64
}

// block is what is known of the nodes of one block.
type block struct{ firm, probed profile }

// scratch is the working memory of one thread.
type scratch struct {
	row, other []int32
	samples    []int32
	unlike     [][]int32 // by sample
	counts     csr.Tally
	prober     prober
}

// New returns a consensus with no labels yet: call ProbeAll and Build, or Restore. It takes
// over hash and rank.
func New(g *csr.Graph, e *ensemble.Ensemble, hash []uint64, rank []int32, s Settings) *Consensus {
	n := g.N()
	c := &Consensus{
		Settings: s, g: g, e: e, hash: hash, rank: rank,
		block: make([]*block, n), runnerUp: make([]int64, n), mark: make([]int32, n),
		percent: make([]uint8, n), own: make([]uint8, n), torn: make([]uint8, n), isolated: make([]bool, n),
		firm:    view{e: e, trials: s.Kept},
		need:    atLeast(s.Threshold, len(s.Kept)),
		scratch: make([]scratch, s.Threads),
		ledger:  newLedger(g),
		NextID:  1,
	}
	if s.Rounds && s.Outliers == Incorporate {
		// The rounds have joined every node that can be.
		c.merged, c.Outliers = true, Highlight
	}
	c.prepareProbe()
	return c
}

// ProbeAll probes every node. It does not read Given, which may be set meanwhile.
func (c *Consensus) ProbeAll(ctx context.Context) error {
	_, err := c.probe(ctx, csr.Identity(nil, c.g.N()))
	return err
}

// Build labels every node, handing on the ids of past. It follows ProbeAll.
func (c *Consensus) Build(ctx context.Context, past identity.Past) ([]identity.Event, error) {
	events, err := c.relabel(ctx, csr.Identity(nil, c.g.N()), past)
	c.findDominant()
	if c.merged {
		c.Given = nil
	}
	return events, err
}

// Label returns the label of a node. Its community is negative once it is deleted.
func (c *Consensus) Label(node int32) Label {
	return Label{
		Community: c.community[node], RunnerUp: c.runnerUp[node],
		Percent: c.percent[node], Own: c.own[node], Single: c.block[node] == nil, Isolated: c.isolated[node],
	}
}

// Outlier reports whether a label is one to distrust.
func (c *Consensus) Outlier(l Label) bool {
	return l.Single || float64(l.Percent)/100 >= c.OutlierGamma
}

// Together returns the share of the used trials that put two nodes together.
func (c *Consensus) Together(a, b int32) float64 {
	if a == b {
		return 1
	}
	return float64(agreement(c.e.Row(a), c.e.Row(b), c.Used)) / float64(len(c.Used))
}

// agreement counts the trials in which two nodes share a community.
func agreement(a, b []int32, trials []int) int {
	if a[0] == ensemble.Alone {
		return 0
	}
	if slices.Equal(a, b) {
		return len(trials)
	}
	count := 0
	for _, t := range trials {
		if a[t] == b[t] {
			count++
		}
	}
	return count
}

// SetThreads changes how many threads later updates use.
func (c *Consensus) SetThreads(threads int) { c.Threads, c.scratch = threads, make([]scratch, threads) }
