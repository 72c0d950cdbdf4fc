package modularity

import (
	"math"

	"ccdsync/engine/internal/csr"
)

// roughCell is a cell in half the memory.
type roughCell struct{ tie, vol float32 }

// More rough cells than this are worth fetching before they are needed.
const cachedRoughCells = 1 << 17

// moveRoughly is move for the first sweeps over a large undirected graph, which take most of a trial's time.
// Every node must be alone at the start. It is quicker because it sums in 32 bits and has no branch for an edge.
// A node never leaves for an empty community, so move must follow.
func (o *optimiser) moveRoughly(g *csr.Graph, comm []int32) {
	o.activateAll(g.N())
	o.countRoughly(g, comm, g.N())
	o.blocks = csr.Resize(o.blocks, (g.N()+blockNodes-1)/blockNodes)
	for o.sweepRoughly(g, comm)*2/g.Total >= coarse {
		// The fewer the cells in use, the more of them stay in the processor's cache.
		if len(o.rough) > uncachedNodes {
			o.countRoughly(g, comm, csr.Compact(comm))
		}
	}
}

// countRoughly sets the volumes of the communities from scratch.
func (o *optimiser) countRoughly(g *csr.Graph, comm []int32, communities int) {
	o.rough = csr.Resize(o.rough, communities)
	clear(o.rough)
	for i, c := range comm {
		o.rough[c].vol += float32(g.Deg[i])
	}
}

// sweepRoughly visits the active nodes once, and returns the gain.
// Like shuffle, it mixes blocks of adjacent nodes. Longer runs would be read faster, but a few
// communities would then swallow their surroundings, and the labels would vary more with the seed.
func (o *optimiser) sweepRoughly(g *csr.Graph, comm []int32) (gained float64) {
	salt := o.rng.Uint32()
	o.permute(o.blocks, 0)
	var order [blockNodes]int32
	for at, block := range o.blocks {
		if at&0xff == 0 && o.cancelled() != nil {
			return 0
		}
		first := int(block) * blockNodes
		nodes := o.fetchRoughly(g, comm, first, min(first+blockNodes, g.N()))
		o.permute(order[:len(nodes)], 0)
		for _, k := range order[:len(nodes)] {
			i := nodes[k]
			o.active[i] = 0
			gained += o.moveNodeRoughly(g, comm, i, (salt+uint32(i))*0x85ebca6b>>8)
		}
	}
	return gained
}

// fetchRoughly is fetch for the nodes from first up to end. It returns the active ones.
func (o *optimiser) fetchRoughly(g *csr.Graph, comm []int32, first, end int) []int32 {
	nodes, count := csr.Resize(o.order, blockNodes), 0
	for k, active := range o.active[first:end] {
		nodes[count] = int32(first + k)
		count += int(active)
	}
	o.order = nodes[:count]
	if o.fetchRows(g, comm, o.order); len(o.rough) > cachedRoughCells {
		cells, bits := o.rough, uint32(0)
		for _, c := range o.fetched {
			bits |= math.Float32bits(cells[c].vol)
		}
		o.fetchedBits = uint64(bits)
	}
	return o.order
}

// moveNodeRoughly puts one node in the best of its neighbours' communities, and returns the gain.
func (o *optimiser) moveNodeRoughly(g *csr.Graph, comm []int32, i int32, salt uint32) float64 {
	row, weights := g.Row(i)
	if len(row) == 0 {
		return 0
	}
	deg, cells := g.Deg[i], o.rough
	factor := o.scale * deg
	to := comm[row[bestEdge(row, weights, comm, cells, float32(factor), salt)]]
	old, next := &cells[comm[i]], &cells[to]
	gain := float64(next.tie) - float64(old.tie) - float64(factor*(float64(next.vol)-float64(old.vol)+deg))
	if gain <= float64(tolerance*deg) {
		for _, j := range row {
			cells[comm[j]].tie = 0
		}
		return 0
	}
	old.vol, next.vol, comm[i] = old.vol-float32(deg), next.vol+float32(deg), to
	active := o.active
	for _, j := range row {
		c := comm[j]
		cells[c].tie = 0
		active[j] |= uint8(one(c != to))
	}
	return gain
}

// bestEdge adds a node's edges to the ties of its neighbours' communities, and returns the position of one that
// leads to the community with the highest gain, or 0 if none has any. Equal gains are decided by salt.
//
// A tie only grows, so the highest gain on the way is the highest at the end. Positive floats are in the
// order of their bits, so one integer can hold a gain and its position, and max needs no branch.
// Inlined, the loop would run out of registers.
//
//go:noinline
func bestEdge(row []int32, weights []float32, comm []int32, cells []roughCell, factor float32, salt uint32) uint32 {
	best := int64(salt)
	for k, w := range weights[:len(row)] {
		cell := &cells[comm[row[k]]]
		cell.tie += w
		gain := cell.tie - float32(factor*cell.vol)
		best = max(best, int64(math.Float32bits(gain))<<32|int64(uint32(k)^salt))
	}
	return uint32(best) ^ salt
}
