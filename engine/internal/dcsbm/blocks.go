package dcsbm

import (
	"math"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/portable"
)

// counted is a graph whose weights are read as numbers of edges.
type counted struct {
	*csr.Graph
	count  []float64 // by arc
	degree []float64 // by node: the sum of its counts
	total  float64   // of the degrees
	linked []int32   // the nodes that have an edge
}

// newCounted scales the weights so that their variance is a Poisson count's,
// which leaves equal weights at 1 and keeps heavy edges from passing for strong
// evidence. Counts are multiples of 2⁻²⁰, so that their sums are exact and a
// move can be undone without a trace.
func newCounted(g *csr.Graph) *counted {
	const unit = 1.0 / (1 << 20)
	c := &counted{Graph: g, count: make([]float64, len(g.To)), degree: make([]float64, g.N())}
	squares := 0.0
	for i := range int32(g.N()) {
		_, weights := g.Row(i)
		for _, w := range weights {
			squares += float64(float64(w) * float64(w))
		}
		if len(weights) > 0 {
			c.linked = append(c.linked, i)
		}
	}
	for _, i := range c.linked {
		_, weights := g.Row(i)
		for k, w := range weights {
			count := float64(max(math.Round(float64(w)*g.Total/squares/unit), 1) * unit)
			c.count[int(g.Spans[i].Start)+k] = count
			c.degree[i] += count
		}
		c.total += c.degree[i]
	}
	return c
}

// A term is a count x and its part of the likelihood, x·ln x.
type term struct{ x, value float64 }

func xLogX(x float64) float64 {
	if x <= 0 {
		return 0
	}
	return float64(x * portable.Log(x))
}

func (t *term) add(dx float64) {
	t.x += dx
	t.value = xLogX(t.x)
}

// rise is how much value would grow with x.
func (t *term) rise(dx float64) float64 { return xLogX(t.x+dx) - t.value }

// blocks is a partition, and the counts that its likelihood depends on.
type blocks struct {
	g      *counted
	labels []int32
	q      int32  // blocks in use
	room   int32  // blocks that the tables hold
	links  []term // [r*room+s] is L_rs; L_rr counts each edge twice
	volume []term // k_r

	ties  csr.Tally
	stale []bool // by node: descend has yet to look at it
}

func newBlocks(g *counted, room int) *blocks {
	b := &blocks{
		g: g, labels: make([]int32, g.N()), stale: make([]bool, g.N()), room: int32(room),
		links: make([]term, room*room), volume: make([]term, room),
	}
	b.ties.Cover(room)
	return b
}

// assign starts over from labels below q.
func (b *blocks) assign(labels []int32, q int32) {
	copy(b.labels, labels)
	b.q = q
	clear(b.links)
	clear(b.volume)
	for _, i := range b.g.linked {
		b.gather(i)
		r := b.labels[i]
		for _, t := range b.ties.Keys {
			b.links[r*b.room+t].add(b.ties.Sum[t])
		}
		b.volume[r].add(b.g.degree[i])
	}
}

// likelihood returns Σ L_rs · ln(L_rs / (k_r·k_s)).
func (b *blocks) likelihood() float64 {
	sum := 0.0
	for r := range b.q {
		for _, t := range b.links[r*b.room:][:b.q] {
			sum += t.value
		}
		sum -= float64(2 * b.volume[r].value)
	}
	return sum
}

// gather sets ties to node i's counts by block.
func (b *blocks) gather(i int32) {
	b.ties.Reset()
	for e := b.g.Spans[i].Start; e < b.g.Spans[i].End; e++ {
		b.ties.Add(b.labels[b.g.To[e]], b.g.count[e])
	}
}

// shift counts the gathered node i into block r, or with sign −1 out of it.
func (b *blocks) shift(i, r int32, sign float64) {
	for _, t := range b.ties.Keys {
		tie := float64(sign * b.ties.Sum[t])
		if t == r {
			tie += tie
		}
		b.links[r*b.room+t].add(tie)
		b.links[t*b.room+r] = b.links[r*b.room+t]
	}
	b.volume[r].add(float64(sign * b.g.degree[i]))
}

// worth returns the likelihood that the gathered node i, now in no block, would
// add in block r.
func (b *blocks) worth(i, r int32) float64 {
	row, sum := b.links[r*b.room:], -b.volume[r].rise(b.g.degree[i])
	for _, t := range b.ties.Keys {
		if tie := b.ties.Sum[t]; t == r {
			sum += float64(row[t].rise(tie+tie) / 2)
		} else {
			sum += row[t].rise(tie)
		}
	}
	return sum + sum
}

// A move takes a node to another block.
type move struct {
	node, to int32
	gain     float64
}

// bestMove returns node i's best move to one of choices, even if it loses.
func (b *blocks) bestMove(i int32, choices []int32) move {
	from := b.labels[i]
	b.gather(i)
	b.shift(i, from, -1)
	best := move{i, from, math.Inf(-1)}
	for _, r := range choices {
		if r == from {
			continue
		}
		if worth := b.worth(i, r); worth > best.gain {
			best.to, best.gain = r, worth
		}
	}
	best.gain -= b.worth(i, from)
	b.shift(i, from, 1)
	return best
}

func (b *blocks) put(i, r int32) {
	b.gather(i)
	b.shift(i, b.labels[i], -1)
	b.shift(i, r, 1)
	b.labels[i] = r
}
