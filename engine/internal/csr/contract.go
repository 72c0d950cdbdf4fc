package csr

import "slices"

// Contract returns the graph whose nodes are the k parts of g. A part keeps the
// degrees of its nodes, so its Deg also counts the edges inside it, and
// modularity ranks the partitions of the parts as it does those of g.
func (g *Graph) Contract(part []int32, k int) *Graph {
	out := &Graph{Deg: make([]float64, k), Total: g.Total}
	if g.Skew != nil {
		out.Skew = make([]float64, k)
	}
	// Each edge is added up once, from its lower end, so that both ends get the same weight.
	var ties Tally
	ties.Cover(k)
	var higher []int32
	var weights []float32
	groups, ends, start := Group(part, k), make([]int, k), make([]uint32, k+1)
	for p := range int32(k) {
		for _, i := range groups.Of(p) {
			out.Deg[p] += g.Deg[i]
			if g.Skew != nil {
				out.Skew[p] += g.Skew[i]
			}
			row, w := g.Row(i)
			for at, j := range row {
				if q := part[j]; q > p {
					ties.Add(q, float64(w[at]))
				}
			}
		}
		for _, q := range ties.Keys {
			higher, weights = append(higher, q), append(weights, float32(ties.Sum[q]))
			start[q+1]++
		}
		start[p+1] += uint32(len(ties.Keys))
		ends[p] = len(higher)
		ties.Reset()
	}
	for p := range k {
		start[p+1] += start[p]
	}
	// Writing each part into its neighbours' rows, in order, leaves the rows sorted.
	to, w, next := make([]int32, start[k]), make([]float32, start[k]), slices.Clone(start)
	for p, at := 0, 0; p < k; p++ {
		for ; at < ends[p]; at++ {
			q := higher[at]
			to[next[q]], w[next[q]] = int32(p), weights[at]
			next[q]++
		}
	}
	for q := range k {
		for at, lower := start[q], next[q]; at < lower; at++ {
			p := to[at]
			to[next[p]], w[next[p]] = int32(q), w[at]
			next[p]++
		}
	}
	out.Rows = NewRows(start, to, w)
	return out
}
