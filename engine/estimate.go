package engine

import "runtime"

// EstimateMemory returns about how many bytes a full run holds at its peak, on
// all the cores of this machine, with keys as long as Neo4j's element ids.
// Weights are assumed, so the figure errs high for a graph without.
func EstimateMemory(nodes, edges, trials int) uint64 {
	n, m, t := uint64(max(nodes, 0)), uint64(max(edges, 0)), uint64(max(trials, 1))
	threads := min(uint64(runtime.GOMAXPROCS(0)), t)
	const (
		perNode, perEdge             = 200, 34 // the graph, the network and the labels
		perNodeThread, perEdgeThread = 60, 14  // the levels of one trial
		perNodeTrial                 = 5
	)
	return n*(perNode+perNodeThread*threads+perNodeTrial*t) + m*(perEdge+perEdgeThread*threads)
}
