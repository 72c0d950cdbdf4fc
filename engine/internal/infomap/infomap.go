// Package infomap minimises the two-level map equation of Rosvall and
// Bergstrom (PNAS 105, 1118): the length of the code for a random walk that
// has one codebook for entering modules and one inside each.
//
// On an undirected graph the walk visits a node in proportion to its degree,
// so with f(x) = x ln x the length, times 2m, is
//
//	f(Σ cut) + Σ [f(cut + vol) - 2 f(cut)] - Σ f(degree)
//
// where the first two sums are over modules. No weight needs normalising.
package infomap

import (
	"context"
	"math/rand/v2"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

const (
	// Tuning ends after this many rounds, or once a round saves less than this
	// share of the code length.
	maxRounds   = 12
	worthTuning = 1e-4
)

// Run searches as Rosvall, Axelsson and Bergstrom describe (Eur. Phys. J. ST
// 178, 13): it moves nodes and then ever larger modules, and tunes the result
// by moving submodules and single nodes in turn. A trial costs O(m).
func Run(ctx context.Context, g *csr.Graph, _ method.Params, rng *rand.Rand) (method.Result, error) {
	o := &optimiser{ctx: ctx, rng: rng}
	nodes := level{Graph: g, vol: g.Deg}
	labels := csr.Identity(nil, g.N())
	o.ascend(nodes, labels)
	length := CodeLength(g, labels)
	for range maxRounds {
		saved := o.moveSubmodules(nodes, labels) + o.ascend(nodes, labels)
		if saved < worthTuning*length*g.Total {
			break
		}
	}
	// Warm updates count on no single node wanting to move.
	o.move(nodes, labels, nil, 0)
	if err := ctx.Err(); err != nil {
		return method.Result{}, err
	}
	g.SplitDisconnected(labels)
	// Merging two modules at a time may never find that none at all is best.
	components := make([]int32, g.N())
	g.SplitDisconnected(components)
	if CodeLength(g, components) < CodeLength(g, labels) {
		labels = components
	}
	return method.Result{Labels: labels}, nil
}

// A level is a graph whose nodes stand for sets of the original nodes. Edges
// within a set are gone from its Deg, which is thus its cut, but count in vol.
type level struct {
	*csr.Graph
	vol []float64
}

// ascend improves labels by moving nodes, then the modules they form, and so
// on. Like the other steps, it returns the gain.
func (o *optimiser) ascend(l level, labels []int32) float64 {
	gain := o.move(l, labels, nil, worthSweeping)
	k := csr.Compact(labels)
	if k == l.N() {
		return gain
	}
	merged := csr.Identity(nil, k)
	gain += o.ascend(o.aggregate(l, labels, k), merged)
	for i, c := range labels {
		labels[i] = merged[c]
	}
	return gain
}

// moveSubmodules grows parts afresh within each module, and moves those whole.
func (o *optimiser) moveSubmodules(l level, labels []int32) float64 {
	parts := csr.Identity(nil, l.N())
	o.move(l, parts, labels, roughly)
	k := csr.Compact(parts)
	csr.Compact(labels)
	modules := make([]int32, k)
	for i, p := range parts {
		modules[p] = labels[i]
	}
	gain := o.ascend(o.aggregate(l, parts, k), modules)
	for i, p := range parts {
		labels[i] = modules[p]
	}
	return gain
}

// aggregate returns the level whose nodes are the k parts. Its rows are not sorted.
func (o *optimiser) aggregate(l level, parts []int32, k int) level {
	o.groups.Fill(parts, k)
	start, vol := make([]uint32, k+1), make([]float64, k)
	to, w := []int32{}, []float32{}
	for p := range int32(k) {
		for _, i := range o.groups.Of(p) {
			vol[p] += l.vol[i]
			o.gather(l, parts, i)
		}
		for _, q := range o.ties.Keys {
			if q != p {
				to, w = append(to, q), append(w, float32(o.ties.Sum[q]))
			}
		}
		o.ties.Reset()
		start[p+1] = uint32(len(to))
	}
	g := csr.New(start, to, w)
	g.Total = l.Total
	return level{g, vol}
}
