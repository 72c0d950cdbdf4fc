// Package method is the contract between the engine and a detection method.
package method

import (
	"context"
	"math/rand/v2"

	"ccdsync/engine/internal/csr"
)

// Params are the settings that a method may read.
type Params struct {
	// Resolution is this trial's modularity resolution.
	Resolution float64
	// Groups is the number of groups asked for; 0 leaves it to the method.
	Groups int
	// Alpha is the Gallager decoders' distance from the detectability threshold.
	Alpha float64
	// Start is the Gallager decoders' first guess: "random" or "regular".
	Start string
	// Known is nil, or holds for each node a seed label from 0 up, or -1.
	Known []int32
}

// Result is one trial's partition.
type Result struct {
	// Labels holds each node's community, in [0, n). The caller owns it. The
	// engine separates nodes with no edge afterwards, so any label will do.
	Labels []int32
	// Warning is empty, or one sentence for the user on why to doubt it.
	Warning string
}

// Func runs one trial. It is called concurrently, only on graphs with at least
// one edge, and leaves g unchanged. Its result depends on nothing but its
// arguments, and it returns ctx.Err() soon after ctx ends.
type Func func(ctx context.Context, g *csr.Graph, p Params, rng *rand.Rand) (Result, error)

// Totals describe a set of nodes.
type Totals struct {
	Vol  float64 // sum of degrees
	Cut  float64 // weight of the edges that leave the set
	Skew float64 // outgoing less incoming weight; 0 unless direction counts
	Size int32
}

// Env describes the whole partition.
type Env struct {
	Total      float64 // the graph's 2m
	Cut        float64 // sum of Cut over all communities
	Resolution float64
}

// Rule is a method's gain. With it a finished trial can be probed, and can
// follow changes of the graph by local moves.
type Rule struct {
	// Gain returns how much better the objective gets when unit, a node or a
	// set of nodes that is now a community of its own, joins comm, to which it
	// has edges of weight tie. Staying alone gains 0. Env counts unit as alone.
	// The result is in units of edge weight, so that one tolerance fits all.
	Gain func(env Env, unit, comm Totals, tie float64) float64
	// Bounded says that Gain is tie less a cost, which only the volumes, the skews and the resolution
	// decide. Without skews the cost grows with each of the others. It doubles if the unit's volume and skew do.
	Bounded bool
	// Propose, if set, cuts up a community in one or more ways, the coarsest first.
	// Gain must then hold for sets of nodes too, and decides which parts leave. g has
	// kept the degrees and the total of the whole graph, and may be changed.
	Propose func(ctx context.Context, g *csr.Graph, p Params, rng *rand.Rand) ([][]int32, error)
	// Reluctance, times its volume, is what a set of nodes must gain to join another community.
	Reluctance float64
}
