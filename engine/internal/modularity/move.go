package modularity

import (
	"math"

	"ccdsync/engine/internal/csr"
)

// Sweeps end once one gains less modularity than this.
const (
	// oneSweep leaves clumps of a few nodes. Moving those as one, sooner, gives
	// better and more repeatable partitions than letting single nodes settle.
	oneSweep = math.MaxFloat64
	// coarse is enough where what is left undone can be done a level up.
	coarse = 1e-2
	fine   = 2e-4
)

// tolerance, times a node's degree, is the gain below which two choices count
// as tied. It keeps rounding errors from moving a node back and forth.
const tolerance = 1e-9

// move sweeps over the nodes, moving each to the community that gains most,
// and revisits those whose neighbour moved away. It returns the modularity
// gained.
func (o *optimiser) move(g *csr.Graph, comm []int32, enough float64) float64 {
	o.count(g, comm)
	o.shuffle(g.N())
	o.activateAll(g.N())
	// Checking first whether a node is sure to stay pays only once communities have formed.
	formed := len(o.empty) > g.N()/2
	total := 0.0
	for {
		gained, moves, visits := 0.0, 0, 0
		salt := o.rng.Uint32()
		for at, i := range o.order {
			if at&0x3fff == 0 && o.cancelled() != nil {
				return 0
			}
			if at%blockNodes == 0 && g.N() > uncachedNodes {
				o.fetch(g, comm, o.order[at:min(at+blockNodes, g.N())], !formed)
			}
			if o.active[i] == 0 {
				continue
			}
			o.active[i] = 0
			visits++
			if formed && o.sureToStay(g, comm, i) {
				continue
			}
			gain := o.moveNode(g, comm, i, salt)
			gained, moves = gained+gain, moves+one(gain > 0)
		}
		formed = formed || g.N() > uncachedNodes && 2*moves < visits && len(o.empty) > g.N()/4*3
		gained *= 2 / g.Total
		total += gained
		if gained < enough {
			return total
		}
	}
}

func (o *optimiser) activateAll(n int) {
	o.active = csr.Resize(o.active, n)
	for i := range o.active {
		o.active[i] = 1
	}
}

// fetch brings into the processor's cache what moving the active ones of some nodes will read. One node after
// another would wait for memory three times each, where these loops wait for many addresses at once.
func (o *optimiser) fetch(g *csr.Graph, comm, nodes []int32, cellsToo bool) {
	var active [blockNodes]int32
	count := 0
	for _, i := range nodes {
		active[count] = i
		count += int(o.active[i])
	}
	if o.fetchRows(g, comm, active[:count]); cellsToo {
		cells, bits := o.cells, uint64(0)
		for _, c := range o.fetched {
			bits |= math.Float64bits(cells[c].vol)
		}
		o.fetchedBits = bits
	}
}

// fetchRows reads the degrees and labels of some nodes, and leaves their neighbours' labels in o.fetched.
func (o *optimiser) fetchRows(g *csr.Graph, labels, nodes []int32) {
	bits := uint64(0)
	for _, i := range nodes {
		bits |= math.Float64bits(g.Deg[i]) | uint64(g.Spans[i].End) | uint64(labels[i])
	}
	o.fetched, o.fetchedBits = g.Fetch(o.fetched, labels, nodes), bits
}

// sureToStay reports whether a node would stay even if all its other edges led to
// one community.
func (o *optimiser) sureToStay(g *csr.Graph, comm []int32, i int32) bool {
	deg, own := g.Deg[i], ownTie(g, comm, i)
	penalty := float64(o.scale * deg * (o.cells[comm[i]].vol - deg))
	if g.Skew != nil {
		penalty *= 2
	}
	return own-penalty >= deg-own
}

// moveNode puts one node in its best community, and returns the gain.
func (o *optimiser) moveNode(g *csr.Graph, comm []int32, i int32, salt uint32) float64 {
	from, deg := comm[i], g.Deg[i]
	met := o.gather(g, comm, i)
	o.addToTotals(g, i, from, -1)
	if o.home != nil {
		o.addPull(i, from)
	}
	stay := o.cells[from].tie - float64(o.scale*deg*o.cells[from].vol)
	if g.Skew != nil {
		stay += float64(o.scale * g.Skew[i] * o.skew[from])
	}
	to, gain := o.best(g, i, met, salt)
	o.cells[from].tie = 0
	if gain < 0 && o.size[from] > 0 {
		to, gain = o.empty[len(o.empty)-1], 0
	}
	if gain <= stay+float64(tolerance*deg) || to == from {
		o.addToTotals(g, i, from, 1)
		return 0
	}
	if o.size[to] == 0 {
		o.empty = o.empty[:len(o.empty)-1]
	}
	if o.size[from] == 0 {
		o.cells[from].vol = 0
		o.empty = append(o.empty, from)
	}
	o.addToTotals(g, i, to, 1)
	comm[i] = to
	active := o.active
	for k, j := range g.Columns(i)[:len(met)] {
		active[j] |= uint8(one(met[k] != to))
	}
	return gain - stay
}

// gather adds a node's edges to the ties of its neighbours' communities, and
// returns those, one for each edge.
//
// Its loops are short and free of branches, so that their cache misses overlap.
func (o *optimiser) gather(g *csr.Graph, comm []int32, i int32) []int32 {
	row, weights := g.Row(i)
	cells, met := o.cells, o.met[:len(row)]
	for k, j := range row {
		met[k] = comm[j]
	}
	for k, w := range weights[:len(met)] {
		cells[met[k]].tie += float64(w)
	}
	return met
}

// best returns the community among met that node i gains most by joining, and
// wipes their ties. Equal gains are decided by a hash of salt.
func (o *optimiser) best(g *csr.Graph, i int32, met []int32, salt uint32) (int32, float64) {
	cells, skew := o.cells, 0.0
	if g.Skew != nil {
		skew = o.scale * g.Skew[i]
	}
	factor, slack := o.scale*g.Deg[i], float64(tolerance*g.Deg[i])
	salt += uint32(i) * 0x85ebca6b
	best, bestGain := int32(-1), -1e300
	floor := bestGain
	for _, c := range met {
		// A community that is met again has no tie left, and so cannot win.
		cell := &cells[c]
		gain := cell.tie - float64(factor*cell.vol)
		cell.tie = 0
		if skew != 0 {
			gain += float64(skew * o.skew[c])
		}
		if gain >= floor && (gain > bestGain+slack || tieBreak(c, salt) > tieBreak(best, salt)) {
			best, bestGain, floor = c, gain, gain-slack
		}
	}
	return best, bestGain
}

func tieBreak(c int32, salt uint32) uint32 {
	x := (uint32(c) ^ salt) * 0x9e3779b1
	return (x ^ x>>15) * 0x2c1b3c6d
}

// addToTotals adds node i to a community's totals, or with sign -1 takes it out.
func (o *optimiser) addToTotals(g *csr.Graph, i, c, sign int32) {
	o.size[c] += sign
	o.cells[c].vol += float64(float64(sign) * g.Deg[i])
	if g.Skew != nil {
		o.skew[c] += float64(float64(sign) * g.Skew[i])
	}
}

// count sets the totals of every community from scratch.
func (o *optimiser) count(g *csr.Graph, comm []int32) {
	n := g.N()
	o.cells, o.size = csr.Resize(o.cells, n), csr.Resize(o.size, n)
	o.coverRows(g)
	clear(o.cells)
	clear(o.size)
	if g.Skew != nil {
		o.skew = csr.Resize(o.skew, n)
		clear(o.skew)
	}
	for i, c := range comm {
		o.addToTotals(g, int32(i), c, 1)
	}
	o.empty = o.empty[:0]
	for c, size := range o.size {
		if size == 0 {
			o.empty = append(o.empty, int32(c))
		}
	}
}

// refine splits each community into connected parts, which it numbers in
// o.part and counts: a node that is still alone joins the best part of its own
// community, and then stays.
func (o *optimiser) refine(g *csr.Graph, comm []int32) int {
	o.part = csr.Identity(o.part, g.N())
	o.count(g, o.part)
	o.shuffle(g.N())
	salt := o.rng.Uint32()
	part, cells := o.part, o.cells
	for _, i := range o.order {
		if o.size[i] != 1 {
			continue
		}
		row, weights := g.Row(i)
		own, met, kept, inside := comm[i], o.met, o.weights, 0
		for k, w := range weights[:len(row)] {
			met[inside], kept[inside] = row[k], w
			inside += one(comm[row[k]] == own)
		}
		met = met[:inside]
		for k, w := range kept[:inside] {
			met[k] = part[met[k]]
			cells[met[k]].tie += float64(w)
		}
		if to, gain := o.best(g, i, met, salt); gain >= 0 {
			o.addToTotals(g, i, i, -1)
			o.addToTotals(g, i, to, 1)
			part[i] = to
		}
	}
	return csr.Compact(part)
}

const (
	// A graph with more nodes than this outgrows the processor's cache.
	cachedNodes = 1 << 14
	blockNodes  = 64
	// With more than this, even its labels and cells outgrow all the caches.
	uncachedNodes = 1 << 16
)

// shuffle draws a visiting order. On a large graph it shuffles blocks of
// adjacent nodes, and each block within itself, so that rows are read in runs.
func (o *optimiser) shuffle(n int) {
	block := blockNodes
	if n <= cachedNodes {
		block = cachedNodes
	}
	o.blocks = csr.Resize(o.blocks, (n+block-1)/block)
	o.permute(o.blocks, 0)
	o.order = csr.Resize(o.order, n)
	rest := o.order
	for _, b := range o.blocks {
		first := int(b) * block
		size := min(block, n-first)
		o.permute(rest[:size], int32(first))
		rest = rest[size:]
	}
}

// permute fills s with first, first+1, … in random order.
func (o *optimiser) permute(s []int32, first int32) {
	state := o.rng.Uint64()
	for i := range s {
		state = state*6364136223846793005 + 1442695040888963407
		j := (state >> 32) * uint64(i+1) >> 32
		s[i] = s[j]
		s[j] = first + int32(i)
	}
}
