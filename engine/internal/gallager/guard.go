package gallager

import (
	"cmp"
	"slices"

	"ccdsync/engine/internal/csr"
)

const (
	// slack keeps rounding from passing for a gain in modularity.
	slack        = 1e-6
	refineSweeps = 3
)

// gain is the guard: it returns m times the rise in the modularity of the whole
// graph g if p is split into the two sides.
func (p *piece) gain(g *csr.Graph, side []bool) float64 {
	var volume [2]float64
	cut := 0.0
	for i, node := range p.nodes {
		volume[one(side[i])] += g.Deg[node]
		switch {
		case side[i]:
		case p.weight == nil:
			arcs := uint32(0)
			for _, j := range p.neighbours(i) {
				arcs += one(side[j])
			}
			cut += float64(arcs)
		default:
			for e := p.start[i]; e < p.start[i+1]; e++ {
				cut += float64(p.weight[e] * float32(one(side[p.to[e]])))
			}
		}
	}
	return volume[0]*volume[1]/g.Total - float64(cut*(1+slack))
}

// rejoin holds each pair of parts to the guard, and unites those that fail it.
// On chains and grids the sides come out as many small patches, which together
// gain modularity, though far less than larger ones would.
func (p *piece) rejoin(g *csr.Graph, d division) division {
	if len(d.nodes) == 2 {
		return d
	}
	volume := make([]float64, len(d.nodes))
	for i, c := range d.partOf {
		volume[c] += g.Deg[p.nodes[i]]
	}
	borders := p.borders(d)
	slices.SortStableFunc(borders, func(x, y border) int {
		return cmp.Compare(y.weight/(volume[y.a]*volume[y.b]), x.weight/(volume[x.a]*volume[x.b]))
	})
	parent := csr.Identity(nil, len(d.nodes))
	root := func(c int32) int32 {
		for ; parent[c] != c; c = parent[c] {
			parent[c] = parent[parent[c]]
		}
		return c
	}
	joined := false
	for _, border := range borders {
		// United parts may share more than this border, so the gain is a lower bound.
		if a, b := root(border.a), root(border.b); a != b && border.weight > volume[a]*volume[b]/g.Total {
			parent[b], volume[a], joined = a, volume[a]+volume[b], true
		}
	}
	if !joined {
		return d
	}
	for i, c := range d.partOf {
		d.partOf[i] = root(c)
	}
	count := csr.Compact(d.partOf)
	d.nodes, d.arcs = make([]uint32, count), make([]uint32, count)
	for i, c := range d.partOf {
		arcs := uint32(0)
		for _, j := range p.neighbours(i) {
			arcs += one(d.partOf[j] == c)
		}
		d.nodes[c]++
		d.arcs[c] += arcs
	}
	return d
}

// A border is the edges between two parts.
type border struct {
	a, b   int32
	weight float64
}

// borders lists them all, except the one between the two largest parts: that is
// the split itself, and finding it would take a pass over most of the arcs.
func (p *piece) borders(d division) []border {
	bySize := csr.Identity(nil, len(d.nodes))
	slices.SortStableFunc(bySize, func(a, b int32) int { return cmp.Compare(d.arcs[a], d.arcs[b]) })
	members, done := csr.Group(d.partOf, len(d.nodes)), make([]bool, len(d.nodes))
	var ties csr.Tally
	ties.Cover(len(d.nodes))
	var borders []border
	for _, a := range bySize[:len(bySize)-2] {
		done[a] = true
		for _, i := range members.Of(a) {
			for e := p.start[i]; e < p.start[i+1]; e++ {
				if b := d.partOf[p.to[e]]; !done[b] {
					ties.Add(b, p.weightOf(e))
				}
			}
		}
		for _, b := range ties.Keys {
			borders = append(borders, border{a, b, ties.Sum[b]})
		}
		ties.Reset()
	}
	return borders
}

// refine moves single nodes across while that raises the gain. A decoder wants
// halves of like size, so it cuts through a large community rather than set a
// small one apart; a few sweeps make that cut collapse.
func (p *piece) refine(g *csr.Graph, side []bool) {
	lean := 0.0 // the volume of the true side less the other's
	for i, node := range p.nodes {
		lean += float64(sign(side[i]) * g.Deg[node])
	}
	for sweep, moved := 0, true; moved && sweep < refineSweeps; sweep++ {
		moved = false
		for i, node := range p.nodes {
			pull, degree := 0.0, g.Deg[node]
			for e := p.start[i]; e < p.start[i+1]; e++ {
				pull += float64(sign(side[p.to[e]]) * p.weightOf(e))
			}
			mine := sign(side[i])
			others := lean - float64(mine*degree)
			if mine*(pull-degree*others/g.Total) < -slack*degree {
				side[i], lean, moved = !side[i], others-float64(mine*degree), true
			}
		}
	}
}

func sign(side bool) float64 { return float64(int32(2*one(side)) - 1) }
