package csr

// Contract returns the graph whose nodes are the k parts of g. A part keeps the
// degrees of its nodes, so its Deg also counts the edges inside it, and
// modularity ranks the partitions of the parts as it does those of g.
func (g *Graph) Contract(part []int32, k int) *Graph {
	inside := make([]float64, k)
	var skew []float64
	if g.Skew != nil {
		skew = make([]float64, k)
	}
	// Each edge is added up once, from its lower end, so that both ends get the same weight.
	var ties Tally
	ties.Cover(k)
	var edges []Edge
	groups := Group(part, k)
	for p := range int32(k) {
		for _, i := range groups.Of(p) {
			if g.Inside != nil {
				inside[p] += g.Inside[i]
			}
			if g.Skew != nil {
				skew[p] += g.Skew[i]
			}
			row, w := g.Row(i)
			for at, j := range row {
				if q := part[j]; q > p {
					ties.Add(q, float64(w[at]))
				} else if q == p {
					inside[p] += float64(w[at])
				}
			}
		}
		for _, q := range ties.Keys {
			edges = append(edges, Edge{p, q, float32(ties.Sum[q])})
		}
		ties.Reset()
	}
	out := FromRisingEdges(k, edges)
	out.Skew = skew
	out.SetInside(inside)
	return out
}

// SetInside makes a graph from [New] a contracted one.
func (g *Graph) SetInside(inside []float64) {
	g.Inside = inside
	for i, w := range inside {
		g.Deg[i] += w
		g.Total += w
	}
}
