package engine

// EstimateMemory returns about how many bytes a full run takes at its peak, on
// this machine, while the result that it will replace is still held: the old model,
// or a copy of its graph and labels. It assumes keys as long as Neo4j's element
// ids, and little garbage.
func EstimateMemory(nodes, edges int, o Options) uint64 {
	n, m, t := uint64(max(nodes, 0)), uint64(max(edges, 0)), uint64(max(o.settled().Trials, 1))
	threads := min(uint64(max(o.threads(), 1)), t)
	const (
		perNode, perEdge             = 200, 40 // the graph, the network and the labels
		perNodeThread, perEdgeThread = 75, 32  // the levels of one trial
		perNodeTrial                 = 5
	)
	model := n*(perNode+perNodeTrial*t) + m*perEdge
	return 2*model + threads*(n*perNodeThread+m*perEdgeThread)
}
