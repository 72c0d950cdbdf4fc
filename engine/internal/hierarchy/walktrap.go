package hierarchy

import (
	"context"
	"math"
	"math/rand/v2"

	"golang.org/x/sync/semaphore"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

const (
	walkSteps = 4
	// walkMemory is the bytes that all trials together may hold in walks, so
	// that more cores do not mean more memory.
	walkMemory = 1 << 30
)

var walkBudget = semaphore.NewWeighted(walkMemory)

// Walktrap runs the method of Pons and Latapy (J. Graph Algorithms Appl. 10,
// 191): clusters are close if short random walks from them end in the same
// places, and adjacent clusters are merged by Ward's criterion. A trial costs
// 4n² bytes and O(nm) time, or up to O(n³) around a hub with many leaves.
func Walktrap(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	need := min(4*int64(g.N())*int64(g.N()), walkMemory)
	if err := walkBudget.Acquire(ctx, need); err != nil {
		return method.Result{}, err
	}
	defer walkBudget.Release(need)
	return shuffled(ctx, g, p, rng, func(g *csr.Graph) ([]int32, error) {
		ends, err := walk(ctx, g)
		if err != nil {
			return nil, err
		}
		return agglomerate(ctx, g, p, &ward{ends})
	})
}

// walk returns, for each node, the chance that a walk from it ends at each
// node, over the root of that node's degree. Every node is given a loop of its
// mean edge weight, without which walks on a tree would alternate sides.
func walk(ctx context.Context, g *csr.Graph) ([][]float32, error) {
	n := g.N()
	loop, inverse, root := make([]float64, n), make([]float64, n), make([]float64, n)
	for i, deg := range g.Deg {
		if deg > 0 {
			loop[i] = deg / float64(g.Len(int32(i)))
			inverse[i] = 1 / (deg + loop[i])
			root[i] = math.Sqrt(inverse[i])
		}
	}
	ends := make([][]float32, n, 2*n)
	now, next := make([]float64, n), make([]float64, n)
	for start := range ends {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if g.Deg[start] == 0 {
			continue
		}
		now[start] = 1
		for range walkSteps {
			for i, chance := range now {
				if chance == 0 {
					continue
				}
				now[i], chance = 0, chance*inverse[i]
				next[i] += float64(chance * loop[i])
				row, weights := g.Row(int32(i))
				for k, j := range row {
					next[j] += float64(chance * float64(weights[k]))
				}
			}
			now, next = next, now
		}
		ends[start] = make([]float32, n)
		for i, chance := range now {
			ends[start][i], now[i] = float32(chance*root[i]), 0
		}
	}
	return ends, nil
}

// ward prices a link at the paper's Δσ, times n.
type ward struct {
	ends [][]float32 // by cluster: the mean over its nodes of what walk returns
}

func (w *ward) price(clusters []cluster, l *link) float64 {
	a, b := w.ends[l.older], w.ends[l.newer]
	b = b[:len(a)]
	var even, odd float64 // two sums, so that each addition need not wait for the last
	for i := 1; i < len(a); i += 2 {
		x, y := float64(a[i-1]-b[i-1]), float64(a[i]-b[i])
		even, odd = even+float64(x*x), odd+float64(y*y)
	}
	if last := len(a) - 1; last%2 == 0 {
		x := float64(a[last] - b[last])
		even += float64(x * x)
	}
	return (even + odd) / (1/float64(clusters[l.older].Size) + 1/float64(clusters[l.newer].Size))
}

func (w *ward) merge(clusters []cluster, l *link) {
	a, b := w.ends[l.older], w.ends[l.newer]
	share := float64(clusters[l.newer].Size) / float64(clusters[len(clusters)-1].Size)
	for i, x := range a {
		a[i] = float32(float64(x) + float64(share*float64(b[i]-x)))
	}
	w.ends[l.older], w.ends[l.newer] = nil, nil
	w.ends = append(w.ends, a)
}

// reprice is the formula of Lance and Williams. It needs the cost from both
// ends to k; where one is not adjacent to k, the merged link's cost stands in,
// as in the authors' own program, until the link is about to be merged.
func (w *ward) reprice(clusters []cluster, via *link, k int32, older, newer *link) (cost float64, rough bool) {
	size := float64(clusters[k].Size)
	for side, l := range []*link{older, newer} {
		if l == nil {
			l, rough = via, true
		}
		end := [2]int32{via.older, via.newer}[side]
		cost += float64((float64(clusters[end].Size) + size) * l.cost)
		rough = rough || l.rough
	}
	return (cost - float64(size*via.cost)) / (float64(clusters[len(clusters)-1].Size) + size), rough
}
