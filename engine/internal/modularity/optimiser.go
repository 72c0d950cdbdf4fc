package modularity

import (
	"context"
	"math/rand/v2"
	"sync"

	"ccdsync/engine/internal/csr"
)

// optimiser holds the buffers of one trial.
type optimiser struct {
	pool *sync.Pool
	// Once cancelled returns an error, every step ends early with valid labels.
	cancelled func() error
	rng       *rand.Rand
	// scale is resolution / 2m.
	scale float64

	// These are indexed by community.
	cells []cell
	rough []roughCell
	skew  []float64
	size  []int32
	empty []int32 // the communities of size 0

	// These are indexed by the nodes of the current level.
	order  []int32
	active []uint8
	part   []int32
	// A node gains its pull by being in its home community. Both are nil without [Inertia].
	home []int32
	pull []float64

	met     []int32 // the community of each neighbour of the node at hand
	touched []int32 // the parts that the part at hand is tied to
	weights []float32
	// These only keep the compiler from dropping the reads of fetch.
	fetched     []int32
	fetchedBits uint64

	blocks []int32
	groups csr.Groups
	levels [2]csr.Graph
	labels [2][]int32
}

// cell keeps together what is read together.
type cell struct{ tie, vol float64 }

// The optimisers of large graphs are kept apart, or the trials of small ones would keep their buffers alive.
var optimisers, largeOptimisers sync.Pool

func begin(ctx context.Context, g *csr.Graph, resolution float64, rng *rand.Rand) *optimiser {
	pool := &optimisers
	if g.N() > uncachedNodes {
		pool = &largeOptimisers
	}
	o, reused := pool.Get().(*optimiser)
	if !reused {
		o = &optimiser{pool: pool}
	}
	o.cancelled, o.rng, o.scale = ctx.Err, rng, resolution/g.Total
	return o
}

// end releases the buffers, and says whether the work was cut short.
func (o *optimiser) end() error {
	err := o.cancelled()
	o.cancelled, o.rng, o.home, o.pull = nil, nil, nil, nil
	o.pool.Put(o)
	return err
}

// ascend improves labels by moving ever larger groups of nodes, and returns the
// modularity gained.
func (o *optimiser) ascend(g *csr.Graph, labels []int32, refine bool, enough float64) (gain float64) {
	// From here on, labels maps each node to the node that holds it on the current level.
	o.labels[0] = append(o.labels[0][:0], labels...)
	comm := o.labels[0]
	csr.Identity(labels, len(labels))
	for depth := 0; ; depth++ {
		o.releaseMoved(comm)
		k := csr.Compact(comm)
		if k == g.N() || o.cancelled() != nil {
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
		o.aggregatePull(next)
		g, comm = &o.levels[depth%2], next
		gain += o.move(g, comm, enough)
	}
	for i, v := range labels {
		labels[i] = comm[v]
	}
	return gain
}

// aggregate builds the graph whose nodes are the parts of g. Its rows are not
// sorted, and edges within a part survive only in its degree.
func (o *optimiser) aggregate(g *csr.Graph, parts int, out *csr.Graph) {
	o.groups.Fill(o.part, parts)
	o.touched, o.cells = csr.Resize(o.touched, parts+1), csr.Resize(o.cells, parts)
	o.coverRows(g)
	clear(o.cells)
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
	read, done := 0, 0
	for p := range int32(parts) {
		var deg, skew float64
		touched, listed := 0, 0
		for _, i := range o.groups.Of(p) {
			if done%blockNodes == 0 && g.N() > uncachedNodes {
				o.fetchRows(g, o.part, o.groups.Nodes[done:min(done+blockNodes, g.N())])
			}
			done++
			if listed = o.listLeaving(g, i, listed); listed > mostListed {
				touched, listed = o.collect(listed, touched), 0
			}
			read += g.Len(i)
			deg += g.Deg[i]
			if g.Skew != nil {
				skew += g.Skew[i]
			}
		}
		touched = o.collect(listed, touched)
		start := len(to)
		if need := start + touched; need > cap(to) {
			room := estimateRoom(need, read, len(g.To))
			to, w = append(make([]int32, 0, room), to...), append(make([]float32, 0, room), w...)
		}
		to = append(to, o.touched[:touched]...)
		for _, q := range o.touched[:touched] {
			w, o.cells[q].tie = append(w, float32(o.cells[q].tie)), 0
		}
		out.Spans[p], out.Deg[p] = csr.Span{Start: uint32(start), End: uint32(len(to))}, deg
		if g.Skew != nil {
			out.Skew[p] = skew
		}
	}
	out.To, out.W = to, w
}

// estimateRoom returns how much room to make for a level's edges, when the first
// read of all the edges below it came to need. Growing by small steps instead
// would leave several times the level's size behind as garbage.
func estimateRoom(need, read, all int) int {
	if read < all/64 {
		return 2 * need // too few to judge by
	}
	room := int(float64(need) * float64(all) / float64(read))
	return room + room/8
}

// coverRows makes room in o.met and o.weights for any row of g, beside the edges that are listed.
func (o *optimiser) coverRows(g *csr.Graph) {
	longest := 0
	for i := range int32(g.N()) {
		longest = max(longest, g.Len(i))
	}
	o.met, o.weights = csr.Resize(o.met, longest+mostListed), csr.Resize(o.weights, longest+mostListed)
}

// mostListed is how many edges may wait to be collected.
const mostListed = 1024

// listLeaving adds the edges that leave a node's part to o.met and o.weights, whose length it takes and returns.
func (o *optimiser) listLeaving(g *csr.Graph, i int32, listed int) int {
	row, weights := g.Row(i)
	part, met, kept := o.part, o.met, o.weights[:len(o.met)]
	own := part[i]
	for k, w := range weights[:len(row)] {
		other := part[row[k]]
		met[listed], kept[listed] = other, w
		listed += one(other != own)
	}
	return listed
}

// collect adds the listed edges to the ties of the parts that they lead to, and
// lists each part once in o.touched, whose length it takes and returns.
func (o *optimiser) collect(listed, touched int) int {
	cells, list, met := o.cells, o.touched, o.met[:listed]
	for k, w := range o.weights[:listed] {
		cell := &cells[met[k]]
		list[touched] = met[k]
		touched += one(cell.tie <= 0)
		cell.tie += float64(w)
	}
	return touched
}
