package modularity

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// Leiden runs the method of Traag, Waltman and van Eck (Sci. Rep. 9, 5233):
// move nodes, refine each community into connected parts, merge each part into
// one node, and repeat on the smaller graph. Parts are grown greedily, in one
// sweep. Its communities are connected. A trial costs O(m).
func Leiden(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return optimise(ctx, g, p.Resolution, rng, true)
}

// Louvain runs the method of Blondel, Guillaume, Lambiotte and Lefebvre
// (J. Stat. Mech. P10008): Leiden without the refinement, so that a community,
// once formed, only ever moves whole. A trial costs O(m).
func Louvain(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return optimise(ctx, g, p.Resolution, rng, false)
}

// optimiser holds the buffers of one trial.
type optimiser struct {
	rng *rand.Rand
	// scale is resolution / 2m.
	scale float64

	// These are indexed by community.
	cells []cell
	skew  []float64
	size  []int32
	empty []int32 // the communities of size 0

	// These are indexed by the nodes of the current level.
	order  []int32
	active []uint8
	part   []int32

	met     []int32 // the community of each neighbour of the node at hand
	touched []int32 // the parts that the part at hand is tied to
	blocks  []int32
	groups  csr.Groups
	levels  [2]csr.Graph
	labels  [2][]int32
}

// cell keeps together what is read together.
type cell struct{ tie, vol float64 }

var optimisers = sync.Pool{New: func() any { return new(optimiser) }}

const (
	// maxRounds bounds how often Leiden starts over from its own result.
	maxRounds = 4
	// worthRepeating is the share of modularity that must be owed to moving parts
	// of communities, or to moving nodes after that, for another round to be run.
	worthRepeating = 0.002
)

func optimise(ctx context.Context, g *csr.Graph, resolution float64, rng *rand.Rand, refine bool) (method.Result, error) {
	o := optimisers.Get().(*optimiser)
	o.rng, o.scale = rng, resolution/g.Total
	labels := csr.Identity(nil, g.N())
	enough := fine
	if refine {
		enough = coarse
	}
	if _, err := o.move(ctx, g, labels, enough); err != nil {
		return method.Result{}, err
	}
	for range maxRounds {
		if err := o.ascend(ctx, g, labels, refine); err != nil {
			return method.Result{}, err
		}
		// Merging communities changes where their fringes belong. Warm updates and
		// the probe also count on no single node wanting to move.
		gain, err := o.move(ctx, g, labels, fine)
		if err != nil {
			return method.Result{}, err
		}
		if !refine || gain < worthRepeating {
			break
		}
	}
	if refine {
		g.SplitDisconnected(labels)
	}
	// A cancelled trial leaves its buffers dirty, so only this path returns them.
	optimisers.Put(o)
	return method.Result{Labels: labels}, nil
}

// ascend improves labels by moving ever larger groups of nodes.
func (o *optimiser) ascend(ctx context.Context, g *csr.Graph, labels []int32, refine bool) error {
	// From here on, labels maps each node to the node that holds it on the current level.
	comm := append(o.labels[0][:0], labels...)
	o.labels[0] = comm
	csr.Identity(labels, len(labels))
	for depth := 0; ; depth++ {
		k := csr.Compact(comm)
		if k == g.N() {
			break
		}
		parts := g.N()
		if refine {
			parts = o.refine(g, comm)
		}
		if parts == g.N() {
			o.part, parts = append(o.part[:0], comm...), k
		}
		next := csr.Resize(o.labels[(depth+1)%2], parts)
		o.labels[(depth+1)%2] = next
		for i, p := range o.part {
			next[p] = comm[i]
		}
		for i, v := range labels {
			labels[i] = o.part[v]
		}
		o.aggregate(g, parts, &o.levels[depth%2])
		g, comm = &o.levels[depth%2], next
		if _, err := o.move(ctx, g, comm, fine); err != nil {
			return err
		}
	}
	for i, v := range labels {
		labels[i] = comm[v]
	}
	return nil
}

// aggregate builds the graph whose nodes are the parts of g. Its rows are not
// sorted, and edges within a part survive only in its degree.
func (o *optimiser) aggregate(g *csr.Graph, parts int, out *csr.Graph) {
	o.groups.Fill(o.part, parts)
	o.touched = csr.Resize(o.touched, parts+1)
	out.Spans, out.Deg = csr.Resize(out.Spans, parts), csr.Resize(out.Deg, parts)
	out.Total = g.Total
	if g.Skew == nil {
		out.Skew = nil
	} else {
		out.Skew = csr.Resize(out.Skew, parts)
	}
	to, w := out.To[:0], out.W[:0]
	if w == nil {
		w = []float32{}
	}
	for p := range int32(parts) {
		var deg, skew float64
		touched := 0
		for _, i := range o.groups.Of(p) {
			touched = o.collect(g, i, touched)
			deg += g.Deg[i]
			if g.Skew != nil {
				skew += g.Skew[i]
			}
		}
		start := len(to)
		for _, q := range o.touched[:touched] {
			if q != p {
				to, w = append(to, q), append(w, float32(o.cells[q].tie))
			}
			o.cells[q].tie = 0
		}
		out.Spans[p], out.Deg[p] = csr.Span{Start: uint32(start), End: uint32(len(to))}, deg
		if g.Skew != nil {
			out.Skew[p] = skew
		}
	}
	out.To, out.W = to, w
}

// collect adds a node's edges to the ties of its neighbours' parts, and lists
// each part once in o.touched, whose length it takes and returns.
func (o *optimiser) collect(g *csr.Graph, i int32, touched int) int {
	row, weights := g.Row(i)
	cells, list, met := o.cells, o.touched, o.met[:len(row)]
	for k, j := range row {
		met[k] = o.part[j]
	}
	for k, w := range weights[:len(met)] {
		cell := &cells[met[k]]
		list[touched] = met[k]
		touched += one(cell.tie <= 0)
		cell.tie += float64(w)
	}
	return touched
}

// Sketch returns a rough partition for the price of a few sweeps.
func Sketch(ctx context.Context, g *csr.Graph, rng *rand.Rand) ([]int32, error) {
	o := optimisers.Get().(*optimiser)
	o.rng, o.scale = rng, 1/g.Total
	labels := csr.Identity(nil, g.N())
	if _, err := o.move(ctx, g, labels, coarse); err != nil {
		return nil, err
	}
	optimisers.Put(o)
	return labels, nil
}

// Parts cuts up a subgraph of a larger graph, whose degrees and total it has
// kept. The small parts are what single moves form, and the large ones what
// Leiden makes of those. It sets g.Total to the subgraph's own volume,
// against which a sweep's gain is judged.
func Parts(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (small, large []int32, err error) {
	o := optimisers.Get().(*optimiser)
	o.rng, o.scale = rng, p.Resolution/g.Total
	g.Total = 0
	for _, deg := range g.Deg {
		g.Total += deg
	}
	small = csr.Identity(nil, g.N())
	// One sweep leaves clumps of a few nodes; more would grow them into the whole.
	if _, err := o.move(ctx, g, small, math.Inf(1)); err != nil {
		return nil, nil, err
	}
	large = slices.Clone(small)
	if err := o.ascend(ctx, g, large, true); err != nil {
		return nil, nil, err
	}
	if _, err := o.move(ctx, g, large, fine); err != nil {
		return nil, nil, err
	}
	optimisers.Put(o)
	return small, large, nil
}
