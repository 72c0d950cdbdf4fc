package engine

import (
	"ccdsync/engine/internal/belief"
	"ccdsync/engine/internal/dcsbm"
	"ccdsync/engine/internal/gallager"
)

var inferenceAlgorithms = []algorithm{
	{
		name: "gallager", cost: "O(m log n)", run: gallager.Decode,
		use: "The decoder to choose: any size, weights and hubs, and keeps more small communities apart than leiden.",
	},
	{
		name: "gallager-reduced", cost: "O(m log n), up to 1,000 sweeps", run: gallager.Reduced,
		use: "The paper's linear decoder, for comparison; it ignores weights and fails on noise and hubs.",
	},
	{
		name: "gallager-original", cost: "O(n²)", run: gallager.Original, maxNodes: 2000, faster: "gallager",
		use: "The paper's all-pairs decoder, for comparison on small graphs.",
	},
	{
		name: "bp", cost: "O(m·groups)", run: belief.Propagate, maxEdges: 500_000, faster: "leiden",
		use:    "A known number of faint groups, of like size and degree.",
		groups: true, scattered: true,
	},
	{
		name: "mean-field", cost: "O(m·groups)", run: belief.MeanField, maxEdges: 500_000, faster: "leiden",
		use:    "As bp, in less time and memory; less accurate on sparse graphs.",
		groups: true, scattered: true,
	},
	{
		name: "dcsbm", cost: "O(m·groups), with restarts", run: dcsbm.Fit, maxEdges: 250_000, faster: "leiden",
		use:    "Blocks of nodes that link alike, even if not to each other, as in two-sided graphs.",
		groups: true, scattered: true, disassortative: true,
	},
}
