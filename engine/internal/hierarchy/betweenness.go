package hierarchy

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// GirvanNewman runs the method of Girvan and Newman (PNAS 99, 7821): remove the
// edge on most shortest paths, count again, and repeat. Weights count as in
// Newman, Phys. Rev. E 70, 056131: paths ignore them, and an edge's
// betweenness is divided by its weight. A trial costs O(m²n).
func GirvanNewman(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return shuffled(ctx, g, p, rng, func(g *csr.Graph) ([]int32, error) { return divide(ctx, g, p) })
}

func divide(ctx context.Context, g *csr.Graph, p method.Params) ([]int32, error) {
	d := newDivider(g)
	labels := make([]int32, g.N())
	k, alone := g.SplitDisconnected(labels), isolated(g)
	if err := d.recount(ctx, csr.Identity(nil, g.N())); err != nil {
		return nil, err
	}
	best := slices.Clone(labels)
	bestScore, inside := score(g, labels, k, p.Resolution)
	for range d.edges {
		// No later cut can score more than the share of weight still inside.
		if p.Groups > 0 && k-alone >= p.Groups || p.Groups == 0 && inside <= bestScore {
			break
		}
		e := d.removeBusiest()
		// Only the paths within this edge's component have changed.
		affected := slices.Clone(d.search(e.A))
		if !slices.Contains(affected, e.B) {
			for _, i := range affected {
				labels[i] = int32(k)
			}
			k++
			var q float64
			if q, inside = score(g, labels, k, p.Resolution); p.Groups > 0 || q > bestScore+tolerance {
				bestScore = q
				copy(best, labels)
			}
			affected = append(affected, d.search(e.B)...)
		}
		if err := d.recount(ctx, affected); err != nil {
			return nil, err
		}
	}
	return best, nil
}

// score returns modularity, and the share of weight inside communities.
func score(g *csr.Graph, labels []int32, k int, resolution float64) (q, inside float64) {
	q, mixing := modularity.Score(modularity.Totals(g, labels, k), g.Total)
	inside = 1 - mixing
	return inside - float64(resolution*(inside-q)), inside
}

// A divider holds what is left of the graph, and its edges' betweenness.
type divider struct {
	edges       []csr.Edge
	betweenness []float64 // negative once removed
	arcs        [][]arc

	// These describe the last search.
	order  []int32
	visits []visit
	steps  []step
}

type arc struct{ to, edge int32 }

// A step is an edge on a shortest path, directed away from the source.
type step struct{ from, to, edge int32 }

type visit struct {
	depth  int32   // from 1; 0 if not reached
	paths  float64 // shortest paths from the source
	beyond float64 // Brandes's dependency
}

func newDivider(g *csr.Graph) *divider {
	d := &divider{arcs: make([][]arc, g.N()), visits: make([]visit, g.N())}
	for i := range int32(g.N()) {
		row, weights := g.Row(i)
		for k, j := range row {
			if i < j {
				e := int32(len(d.edges))
				d.edges = append(d.edges, csr.Edge{A: i, B: j, W: weights[k]})
				d.arcs[i], d.arcs[j] = append(d.arcs[i], arc{j, e}), append(d.arcs[j], arc{i, e})
			}
		}
	}
	d.betweenness = make([]float64, len(d.edges))
	return d
}

func (d *divider) removeBusiest() csr.Edge {
	busiest, most := 0, 0.0
	for e, b := range d.betweenness {
		// Equal loads differ by rounding, which must not decide between them.
		if load := b / float64(d.edges[e].W); load > most*(1+1e-9) {
			busiest, most = e, load
		}
	}
	d.betweenness[busiest] = -1
	e := d.edges[busiest]
	for _, end := range []int32{e.A, e.B} {
		d.arcs[end] = slices.DeleteFunc(d.arcs[end], func(a arc) bool { return int(a.edge) == busiest })
	}
	return e
}

// recount sets the betweenness, doubled, of every edge in the given whole
// components, by Brandes's algorithm.
func (d *divider) recount(ctx context.Context, nodes []int32) error {
	for _, i := range nodes {
		for _, a := range d.arcs[i] {
			d.betweenness[a.edge] = 0
		}
	}
	for _, source := range nodes {
		d.search(source)
		for _, s := range slices.Backward(d.steps) {
			from, to := &d.visits[s.from], &d.visits[s.to]
			share := float64(from.paths / to.paths * (1 + to.beyond))
			from.beyond += share
			d.betweenness[s.edge] += share
		}
	}
	return ctx.Err()
}

// search counts the shortest paths from a node, and returns the nodes reached.
func (d *divider) search(source int32) []int32 {
	visits := d.visits
	for _, i := range d.order {
		visits[i] = visit{}
	}
	order, steps := d.order[:0], d.steps[:0]
	order = append(order, source)
	visits[source] = visit{depth: 1, paths: 1}
	for at := 0; at < len(order); at++ {
		i := order[at]
		depth, paths := visits[i].depth+1, visits[i].paths
		for _, a := range d.arcs[i] {
			v := &visits[a.to]
			if v.depth == 0 {
				v.depth, order = depth, append(order, a.to)
			}
			if v.depth == depth {
				v.paths += paths
				steps = append(steps, step{i, a.to, a.edge})
			}
		}
	}
	d.order, d.steps = order, steps
	return order
}
