package csr

// Edit is a change of the edge between two nodes.
type Edit struct {
	A, B int32
	// Change is the new weight less the old.
	Change float64
	// Skew is the change of A's skew, and the opposite of B's.
	Skew float64
}

// AddNode appends a node with no edge.
func (g *Graph) AddNode() {
	g.AddRow()
	g.Deg = append(g.Deg, 0)
	if g.Skew != nil {
		g.Skew = append(g.Skew, 0)
	}
}

// SetEdge gives an edge a new weight, and adds skew to that of a.
func (g *Graph) SetEdge(a, b int32, w float32, skew float64) Edit {
	g.Set(b, a, w)
	e := Edit{A: a, B: b, Change: float64(w) - float64(g.Set(a, b, w))}
	g.Total += e.Change + e.Change
	for _, node := range [2]int32{a, b} {
		// Taking away most of a sum would leave its rounding errors in what remains.
		if g.Deg[node] += e.Change; g.Deg[node] < -e.Change {
			g.Deg[node] = g.RowSum(node)
		}
	}
	if g.Skew != nil {
		e.Skew = skew
		g.Skew[a] += skew
		g.Skew[b] -= skew
	}
	return e
}
