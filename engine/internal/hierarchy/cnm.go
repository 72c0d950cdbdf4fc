package hierarchy

import (
	"context"
	"math/rand/v2"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// CNM runs the method of Clauset, Newman and Moore (Phys. Rev. E 70, 066111):
// always merge the two adjacent clusters that raise modularity most. A trial
// costs up to O(nm), when one cluster swallows the rest a node at a time.
func CNM(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return shuffled(ctx, g, p, rng, func(g *csr.Graph) ([]int32, error) {
		return agglomerate(ctx, g, p, greedy{p.Resolution / g.Total})
	})
}

// greedy prices a link at m times the modularity that merging loses.
type greedy struct {
	scale float64 // resolution / 2m
}

func (y greedy) loss(a, b *cluster, weight float64) float64 {
	return float64(y.scale*(a.Vol*b.Vol)) - weight
}

func (y greedy) price(clusters []cluster, l *link) float64 {
	return y.loss(&clusters[l.older], &clusters[l.newer], l.weight)
}

func (greedy) merge([]cluster, *link) {}

func (y greedy) reprice(clusters []cluster, _ *link, k int32, older, newer *link) (float64, bool) {
	weight := 0.0
	if older != nil {
		weight += older.weight
	}
	if newer != nil {
		weight += newer.weight
	}
	return y.loss(&clusters[k], &clusters[len(clusters)-1], weight), false
}
