package engine

import (
	"context"
	"fmt"
	"math/rand/v2"

	"ccdsync/engine/internal/belief"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/dcsbm"
	"ccdsync/engine/internal/gallager"
	"ccdsync/engine/internal/method"
)

var inferenceAlgorithms = []algorithm{
	{
		name: "gallager", cost: "O(m log n)", run: gallager.Decode, rule: &gallager.Rule, unprobed: true, decoder: true,
		use: "The decoder to choose: any size, weights and hubs, and keeps more small communities apart than leiden.",
	},
	{
		name: "gallager-reduced", cost: "O(m log n), up to 1,000 sweeps", run: gallager.Reduced, decoder: true,
		use: "The paper's linear decoder, for comparison; it ignores weights and fails on noise and hubs.",
	},
	{
		name: "gallager-original", cost: "O(n²)", run: gallager.Original, decoder: true,
		maxNodes: 2000, faster: "gallager",
		use: "The paper's all-pairs decoder, for comparison on small graphs.",
	},
	{
		name: "bp", cost: "O(m·groups)", run: limitGroups(belief.Propagate, belief.MaxGroups),
		maxEdges: 500_000, faster: "leiden",
		use:    "A known number of faint groups, of like size and degree.",
		groups: true, scattered: true,
	},
	{
		name: "mean-field", cost: "O(m·groups)", run: limitGroups(belief.MeanField, belief.MaxGroups),
		maxEdges: 500_000, faster: "leiden",
		use:    "As bp, in less time and memory; less accurate on sparse graphs.",
		groups: true, scattered: true,
	},
	{
		name: "dcsbm", cost: "O(m·groups), with restarts",
		run:      limitGroups(dcsbm.Fit, func(int) int { return dcsbm.MaxGroups }),
		maxEdges: 250_000, faster: "leiden",
		use:    "Blocks of nodes that link alike, even if not to each other, as in two-sided graphs.",
		groups: true, scattered: true, disassortative: true,
	},
}

// limitGroups refuses more groups than a method has room for on so many edges.
func limitGroups(run method.Func, most func(edges int) int) method.Func {
	return func(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
		if limit := most(g.Edges()); min(p.Groups, g.N()) > limit {
			return method.Result{}, &OptionError{"groups", fmt.Sprintf(
				"%d is too many for this method on %d edges; use at most %d, or leiden", p.Groups, g.Edges(), limit)}
		}
		return run(ctx, g, p, rng)
	}
}
