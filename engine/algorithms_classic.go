package engine

import (
	"ccdsync/engine/internal/hierarchy"
	"ccdsync/engine/internal/infomap"
	"ccdsync/engine/internal/lpa"
)

var classicAlgorithms = []algorithm{
	{
		name: "infomap", cost: "O(m)", use: "Many small communities, or edges that carry a flow; needs no resolution.",
		run: infomap.Run, rule: &infomap.Rule,
	},
	{
		name: "lpa", cost: "O(m)", use: "To spread known labels; on dense graphs it may find one community.",
		run: lpa.Run, rule: &lpa.Rule, known: true,
	},
	{
		name: "walktrap", cost: "O(nm) to O(n³)", use: "Small graphs, cut into a given number of groups.",
		run: hierarchy.Walktrap, maxNodes: 10_000, maxEdges: 100_000, faster: "infomap", resolution: true, groups: true,
	},
	{
		name: "cnm", cost: "O(m) to O(nm)", use: "To match published greedy-modularity results; leiden scores higher.",
		run: hierarchy.CNM, maxNodes: 50_000, maxEdges: 500_000, faster: "leiden", resolution: true, groups: true,
	},
	{
		name: "girvan-newman", cost: "O(m²n)", use: "Tiny graphs whose communities meet at a few bridges.",
		run: hierarchy.GirvanNewman, maxNodes: 1000, maxEdges: 2000, faster: "walktrap", resolution: true, groups: true,
	},
}
