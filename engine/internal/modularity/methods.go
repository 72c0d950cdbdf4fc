package modularity

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// Leiden runs the method of Traag, Waltman and van Eck (Sci. Rep. 9, 5233):
// move nodes, refine each community into connected parts, merge each part into
// one node, and repeat on the smaller graph. It starts from a quick Louvain
// partition, and grows parts greedily, in one sweep. Its communities are
// connected. A trial costs O(m).
func Leiden(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	o := begin(ctx, g, p.Resolution, rng)
	labels := csr.Identity(nil, g.N())
	o.move(g, labels, oneSweep)
	o.ascend(g, labels, false, coarse)
	o.move(g, labels, fine)
	worth := worthRepeating
	if g.Edges() <= smallGraph {
		worth /= 10
	}
	for range maxRounds {
		gain := o.ascend(g, labels, true, coarse)
		// Merging communities changes where their fringes belong.
		if gain += o.move(g, labels, fine); gain < worth {
			break
		}
	}
	g.SplitDisconnected(labels)
	return method.Result{Labels: labels}, o.end()
}

// Leiden starts over from its own result, at most maxRounds times, while a
// round gains this much modularity. On a graph of few edges a round costs a
// millisecond or two, so a tenth of that gain will do.
const (
	maxRounds      = 3
	worthRepeating = 0.01
	smallGraph     = 1 << 15
)

// Louvain runs the method of Blondel, Guillaume, Lambiotte and Lefebvre
// (J. Stat. Mech. P10008): Leiden without the refinement, so that a community,
// once formed, only ever moves whole. Single nodes move once more at the end,
// as the probe and warm updates expect. A trial costs O(m).
func Louvain(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	o := begin(ctx, g, p.Resolution, rng)
	labels := csr.Identity(nil, g.N())
	o.move(g, labels, fine)
	o.ascend(g, labels, false, fine)
	o.move(g, labels, fine)
	return method.Result{Labels: labels}, o.end()
}

// QuickLeiden is one pass of Leiden, at half the cost of a trial. Its partition
// is rougher, but several of them agree only on what clearly belongs together.
func QuickLeiden(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return onePass(ctx, g, p, rng, true)
}

// QuickLouvain is QuickLeiden without the refinement.
func QuickLouvain(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return onePass(ctx, g, p, rng, false)
}

// LargeGraph is the number of edges above which a quick pass lets single nodes settle, and then merges their
// communities whole. Merging clumps of a few nodes hardly shrinks a graph, and its levels take thrice the memory.
const LargeGraph = 1 << 19

func onePass(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand, refine bool) (method.Result, error) {
	o := begin(ctx, g, p.Resolution, rng)
	labels := csr.Identity(nil, g.N())
	large := g.Edges() > LargeGraph
	switch {
	case !large:
		o.move(g, labels, oneSweep)
	case g.Skew != nil:
		o.move(g, labels, coarse)
	default:
		o.moveRoughly(g, labels)
	}
	o.ascend(g, labels, refine && !large, coarse)
	o.move(g, labels, fine)
	return method.Result{Labels: labels}, o.end()
}

// Merge joins the communities of a partition whole, as far as that raises modularity. It changes labels.
func Merge(ctx context.Context, g *csr.Graph, labels []int32, resolution float64, rng *rand.Rand) error {
	o := begin(ctx, g, resolution, rng)
	o.ascend(g, labels, false, coarse)
	return o.end()
}

// Parts is a [method.Rule]'s Propose. The large parts are what Leiden makes of
// the small ones, which are clumps of a few nodes.
func Parts(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) ([][]int32, error) {
	o := begin(ctx, g, p.Resolution, rng)
	// A sweep's gain is judged against the subgraph's own volume.
	g.Total = 0
	for _, deg := range g.Deg {
		g.Total += deg
	}
	small := csr.Identity(nil, g.N())
	o.move(g, small, oneSweep)
	large := slices.Clone(small)
	o.ascend(g, large, true, coarse)
	o.move(g, large, fine)
	return [][]int32{large, small}, o.end()
}
