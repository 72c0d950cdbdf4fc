package infomap

import (
	"context"
	"math"
	"math/rand/v2"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

const (
	// Sweeps end once one saves less than this, in nats a step.
	worthSweeping = 1e-4
	roughly       = 1e-2
	// maxSweeps ends a search that rounding would otherwise keep going.
	maxSweeps = 200
	// tolerance, times a node's degree, is the gain below which two choices are
	// tied. Gains are differences of terms as large as 2m ln 2m, whose rounding
	// noise is allowed for as well.
	tolerance = 1e-9
	noise     = 1e-13
)

// optimiser holds the state of one trial. Once ctx ends its steps do nothing.
type optimiser struct {
	ctx context.Context
	rng *rand.Rand

	modules []module
	empty   []int32 // the modules of size 0
	cut     float64 // of all modules

	order  []int32
	active []bool
	ties   csr.Tally
	groups csr.Groups
}

type module struct {
	cut, vol float64
	cost     float64 // moduleCost(cut, vol), kept to halve the logarithms
	size     int32
}

// move sweeps over the nodes until a sweep gains no more than enough, and
// returns the gain. If within is given, nodes that differ in it stay apart.
func (o *optimiser) move(l level, labels, within []int32, enough float64) float64 {
	o.count(l, labels)
	o.order, o.active = csr.Identity(o.order, l.N()), csr.Resize(o.active, l.N())
	o.rng.Shuffle(l.N(), func(a, b int) { o.order[a], o.order[b] = o.order[b], o.order[a] })
	for i := range o.active {
		o.active[i] = true
	}
	total := 0.0
	for range maxSweeps {
		gain, salt := 0.0, o.rng.Uint64()
		for at, i := range o.order {
			if at&0xfff == 0 && o.ctx.Err() != nil {
				return 0
			}
			if o.active[i] {
				o.active[i] = false
				gain += o.moveNode(l, labels, within, i, salt+uint64(i)<<32)
			}
		}
		if total += gain; gain <= enough*l.Total {
			break
		}
	}
	return total
}

// moveNode puts one node in its best module, and returns the gain.
func (o *optimiser) moveNode(l level, labels, within []int32, i int32, salt uint64) float64 {
	defer o.ties.Reset()
	if within == nil {
		o.gather(l, labels, i)
	} else {
		o.gatherWithin(l, labels, within, i)
	}
	from, cut, vol := labels[i], l.Deg[i], l.vol[i]
	if len(o.ties.Keys) == 0 && o.modules[from].size == 1 {
		return 0
	}
	// Every choice is priced from the state in which i is a module of its own.
	home, ownTie := o.modules[from], o.ties.Sum[from]
	rest := module{}
	if home.size > 1 {
		rest = newModule(home.cut-cut+2*ownTie, home.vol-vol, home.size-1)
	}
	cutAlone := o.cut + 2*ownTie
	stay := xlogx(o.cut) + home.cost - rest.cost
	slack := float64(tolerance*vol) + float64(noise*l.Total)

	to, best := int32(-1), math.Inf(1)
	if home.size > 1 {
		best = xlogx(cutAlone) + moduleCost(cut, vol)
	}
	lastTie, index := 0.0, 0.0
	for _, c := range o.ties.Keys {
		if c == from {
			continue
		}
		m, tie := &o.modules[c], o.ties.Sum[c]
		if tie != lastTie { // without weights, most ties are 1
			lastTie, index = tie, xlogx(cutAlone-2*tie)
		}
		cost := index + moduleCost(m.cut+cut-2*tie, m.vol+vol) - m.cost
		if cost < best-slack || cost <= best+slack && method.Mix(salt+uint64(c)) > method.Mix(salt+uint64(to)) {
			to, best = c, cost
		}
	}
	if best >= stay-slack {
		return 0
	}

	if to < 0 {
		to, o.empty = o.empty[len(o.empty)-1], o.empty[:len(o.empty)-1]
	}
	if rest.size == 0 {
		o.empty = append(o.empty, from)
	}
	m, tie := o.modules[to], o.ties.Sum[to]
	o.modules[from], o.modules[to] = rest, newModule(m.cut+cut-2*tie, m.vol+vol, m.size+1)
	o.cut, labels[i] = cutAlone-2*tie, to
	for _, j := range l.Columns(i) {
		o.active[j] = o.active[j] || labels[j] != to
	}
	return stay - best
}

func newModule(cut, vol float64, size int32) module {
	return module{cut: cut, vol: vol, cost: moduleCost(cut, vol), size: size}
}

// gather adds a node's edges to the ties of its neighbours' modules.
func (o *optimiser) gather(l level, labels []int32, i int32) {
	row, weights := l.Row(i)
	for k, j := range row {
		o.ties.Add(labels[j], float64(weights[k]))
	}
}

func (o *optimiser) gatherWithin(l level, labels, within []int32, i int32) {
	row, weights := l.Row(i)
	for k, j := range row {
		if within[j] == within[i] {
			o.ties.Add(labels[j], float64(weights[k]))
		}
	}
}

// count sets every module's totals from scratch.
func (o *optimiser) count(l level, labels []int32) {
	o.ties.Cover(l.N())
	o.modules, o.empty, o.cut = csr.Resize(o.modules, l.N()), o.empty[:0], 0
	clear(o.modules)
	for i, c := range labels {
		m := &o.modules[c]
		m.size++
		m.vol += l.vol[i]
		row, weights := l.Row(int32(i))
		for k, j := range row {
			if labels[j] != c {
				m.cut += float64(weights[k])
			}
		}
	}
	for c, m := range o.modules {
		o.modules[c].cost = moduleCost(m.cut, m.vol)
		o.cut += m.cut
		if m.size == 0 {
			o.empty = append(o.empty, int32(c))
		}
	}
}
