package modularity

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
)

// Inertia makes nodes reluctant to leave the communities that they had before.
// The objective becomes m times modularity, plus the pull of every node that is
// in the heir of its old community.
type Inertia struct {
	// Origin is each node's old community, in [0, n), or -1 for none.
	Origin []int32
	// Pull is what a node must gain to leave, in units of edge weight.
	Pull []float64
}

// usualPull is a node's pull as a share of its degree. Moving a tenth of the
// graph must then raise modularity by 0.001, which is about what two fresh
// runs differ by.
const usualPull = 0.005

// UsualPull returns the pull of nodes with this volume.
func UsualPull(volume float64) float64 { return float64(usualPull * volume) }

// maxLoss is the share of the modularity that keeping old labels may cost.
const maxLoss = 0.01

// FallsShort reports whether a kept partition of a whole graph is too far below a fresh one.
func FallsShort(g *csr.Graph, resolution float64, kept, fresh []int32) bool {
	got, _ := ScoreAt(Totals(g, kept, g.N()), g.Total, resolution)
	want, _ := ScoreAt(Totals(g, fresh, g.N()), g.Total, resolution)
	return got < want-float64(maxLoss*math.Abs(want))-tolerance
}

// Heirs matches the communities of a partition to the old ones, one to one, by
// the pull that they share. It returns the old community of each label, or -1.
func (in Inertia) Heirs(g *csr.Graph, labels []int32) []int32 {
	type overlap struct {
		label, origin int32
		pull          float64
	}
	var overlaps []overlap
	var shared csr.Tally
	shared.Cover(g.N())
	groups := csr.Group(labels, g.N())
	for label := range int32(g.N()) {
		for _, i := range groups.Of(label) {
			if in.Origin[i] >= 0 {
				// A node with no pull must still count.
				shared.Add(in.Origin[i], max(in.Pull[i], 1e-300))
			}
		}
		for _, origin := range shared.Keys {
			overlaps = append(overlaps, overlap{label, origin, shared.Sum[origin]})
		}
		shared.Reset()
	}
	slices.SortStableFunc(overlaps, func(x, y overlap) int { return cmp.Compare(y.pull, x.pull) })
	origins, taken := slices.Repeat([]int32{-1}, g.N()), make([]bool, g.N())
	for _, o := range overlaps {
		if origins[o.label] < 0 && !taken[o.origin] {
			origins[o.label], taken[o.origin] = o.origin, true
		}
	}
	return origins
}

// score returns the objective of a partition, up to a constant.
func (in Inertia) score(g *csr.Graph, labels []int32, resolution float64) float64 {
	q, _ := ScoreAt(Totals(g, labels, g.N()), g.Total, resolution)
	score := float64(q * g.Total / 2)
	if in.Origin == nil {
		return score
	}
	origins := in.Heirs(g, labels)
	for i, origin := range in.Origin {
		if origin >= 0 && origins[labels[i]] != origin {
			score -= in.Pull[i]
		}
	}
	return score
}

// settled is the gain in modularity below which Improve stops moving single nodes.
const settled = fine / 10

// Improve raises the objective of a partition in place. It moves single nodes,
// then runs some iterations of Leiden, and leaves the communities connected.
// With no iterations, communities do not merge. g may be part of a larger graph,
// whose degrees and total it has kept. in may be empty.
func Improve(
	ctx context.Context, g *csr.Graph, labels []int32, resolution float64, in Inertia, iterations int, rng *rand.Rand,
) error {
	if g.Total <= 0 {
		// With no edges, modularity is undefined and every node is alone.
		g.SplitDisconnected(labels)
		return ctx.Err()
	}
	o := begin(ctx, g, resolution, rng)
	volume := 0.0
	for i := range int32(g.N()) {
		volume += g.RowSum(i)
	}
	enough := max(settled*volume/g.Total, 1e-300)
	for iteration := 0; ; iteration++ {
		o.setInertia(g, labels, in)
		o.move(g, labels, enough)
		if iteration == iterations {
			break
		}
		o.ascend(g, labels, true, enough)
	}
	g.SplitDisconnected(labels)
	return o.end()
}

// BestOf improves each of some partitions, and returns the best; of equals, the first.
func (in Inertia) BestOf(
	ctx context.Context, g *csr.Graph, resolution float64, iterations int, rng *rand.Rand, starts ...[]int32,
) ([]int32, error) {
	var best []int32
	var bestScore float64
	for _, labels := range starts {
		if err := Improve(ctx, g, labels, resolution, in, iterations, rng); err != nil {
			return nil, err
		}
		if score := in.score(g, labels, resolution); best == nil || score > bestScore+float64(tolerance*g.Total) {
			best, bestScore = labels, score
		}
	}
	return best, nil
}

// setInertia gives each node the heir of its old community as its home.
func (o *optimiser) setInertia(g *csr.Graph, labels []int32, in Inertia) {
	if in.Origin == nil {
		return
	}
	heir := slices.Repeat([]int32{-1}, g.N())
	for label, origin := range in.Heirs(g, labels) {
		if origin >= 0 {
			heir[origin] = int32(label)
		}
	}
	o.home, o.pull = slices.Clone(in.Origin), slices.Clone(in.Pull)
	for i, origin := range in.Origin {
		if origin >= 0 {
			o.home[i] = heir[origin]
		}
	}
}

// addPull adds a node's pull to its tie with its home, if it could be a connected member there.
func (o *optimiser) addPull(i, from int32) {
	if home := o.home[i]; home >= 0 && (o.cells[home].tie > 0 || (home == from && o.size[from] == 0)) {
		o.cells[home].tie += o.pull[i]
	}
}

// releaseMoved forgets the pull of nodes that are away from home. A part then
// has one home, and its gains can only be too low: they miss the nodes that return.
func (o *optimiser) releaseMoved(comm []int32) {
	for i, home := range o.home {
		if home != comm[i] {
			o.pull[i] = 0
		}
	}
}

// aggregatePull carries the pulls over to the next level, whose nodes start in comm.
func (o *optimiser) aggregatePull(comm []int32) {
	if o.home == nil {
		return
	}
	pull := make([]float64, len(comm))
	for i, p := range o.part {
		pull[p] += o.pull[i]
	}
	o.home, o.pull = slices.Clone(comm), pull
}
