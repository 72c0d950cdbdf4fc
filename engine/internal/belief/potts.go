package belief

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/portable"
)

// potts holds the beliefs of one trial.
type potts struct {
	g      *csr.Graph
	q      int
	cavity bool // pass messages along edges; false is mean field
	rng    *rand.Rand

	order        []int32 // the nodes that have an edge
	nodes, edges float64 // how many

	j, jPrime float64
	boost     []float64 // by arc: exp(J) − 1

	beliefs  []float32 // q for each node: pᵢ
	messages []float32 // q for each arc from i to j: pⱼᵢ, what i hears
	back     []uint32  // by arc: the arc in the other direction
	mass     []float64 // by group: N·ρ

	target, scratch []float64 // q each
}

func newPotts(g *csr.Graph, q int, cavity bool, rng *rand.Rand) *potts {
	m := &potts{
		g: g, q: q, cavity: cavity, rng: rng, edges: float64(g.Edges()),
		boost: make([]float64, len(g.To)), beliefs: make([]float32, q*g.N()),
		mass: make([]float64, q), target: make([]float64, q), scratch: make([]float64, q),
	}
	for i := range int32(g.N()) {
		if g.Len(i) > 0 {
			m.order = append(m.order, i)
		}
	}
	m.nodes = float64(len(m.order))
	if cavity {
		m.messages, m.back = make([]float32, q*len(g.To)), make([]uint32, len(g.To))
		met := make([]uint32, g.N()) // rows are sorted, so j meets its neighbours in order
		for _, i := range m.order {
			for e := g.Spans[i].Start; e < g.Spans[i].End; e++ {
				j := g.To[e]
				m.back[e] = g.Spans[j].Start + met[j]
				met[j]++
			}
		}
	}
	return m
}

func (m *potts) belief(i int32) []float32 { return m.beliefs[int(i)*m.q:][:m.q] }

// message returns what the near end of arc e hears from its far end.
func (m *potts) message(e uint32) []float32 {
	if m.cavity {
		return m.messages[int(e)*m.q:][:m.q]
	}
	return m.belief(m.g.To[e])
}

// A schedule says how to run the equations.
type schedule struct {
	strength float64 // of the first constants; see guess
	// These are the shares of the new value in each update of a belief and of a message.
	nodeStep, edgeStep float64
	learn              bool // fit the constants along the way
}

// An outcome is how a run ended.
type outcome int

const (
	settled  outcome = iota
	uniform          // beliefs stuck at 1/q
	restless         // beliefs still moving when time ran out
)

// The distances are the total variation between two beliefs, averaged over nodes.
const (
	noise = 0.02 // the first beliefs' relative distance from 1/q
	// Beliefs this near 1/q have lost their first noise, and beliefs this far have taken sides.
	flat, polarised = 1e-3, 0.1
	// A run ends when beliefs are this near their targets. When time runs out,
	// the looser bound tells creeping from oscillation.
	still, creeping = 1e-3, 0.02
	// duration is the sweeps of a run times its edge step, and round the sweeps between checks.
	duration, round = 50, 4
)

// relax runs the equations from random beliefs.
func (m *potts) relax(ctx context.Context, plan schedule) (outcome, error) {
	m.guess(plan.strength)
	m.scatter()
	var residual, spread float64
	for range int(duration / plan.edgeStep / round) {
		for range round {
			if err := ctx.Err(); err != nil {
				return 0, err
			}
			residual = m.sweep(plan)
		}
		spread = m.spread()
		if spread < flat*noise || spread > polarised && residual < still {
			break
		}
		if plan.learn && spread > polarised {
			m.learn()
		}
	}
	switch {
	case residual > creeping:
		return restless, nil
	case spread < polarised:
		return uniform, nil
	}
	return settled, nil
}

// scatter sets each belief near 1/q, and each message to its sender's belief.
func (m *potts) scatter() {
	clear(m.mass)
	for _, i := range m.order {
		for r := range m.target {
			m.target[r] = 1 + float64(noise*(float64(m.rng.Int32())/(1<<30)))
		}
		normalise(m.target)
		belief := m.belief(i)
		for r, p := range m.target {
			belief[r] = float32(p)
			m.mass[r] += float64(belief[r])
		}
		for e := m.g.Spans[i].Start; m.cavity && e < m.g.Spans[i].End; e++ {
			copy(m.message(m.back[e]), belief)
		}
	}
}

// sweep updates every node, in random order, and returns how far their beliefs
// were from their targets.
func (m *potts) sweep(plan schedule) float64 {
	m.rng.Shuffle(len(m.order), func(a, b int) { m.order[a], m.order[b] = m.order[b], m.order[a] })
	residual := 0.0
	for _, i := range m.order {
		m.aim(i)
		if m.cavity {
			m.send(i, plan.edgeStep)
		}
		belief := m.belief(i)
		for r, target := range m.target {
			old := float64(belief[r])
			belief[r] = float32(old + float64(plan.nodeStep*(target-old)))
			m.mass[r] += float64(belief[r]) - old
			residual += math.Abs(target - old)
		}
	}
	return residual / 2 / m.nodes
}

// aim sets target to the right-hand side of Eq. 8, or in mean field of Eq. 10.
func (m *potts) aim(i int32) {
	logs, product := m.target, m.scratch
	for r, p := range m.belief(i) {
		logs[r] = float64(m.jPrime * (m.mass[r] - float64(p)))
	}
	span := m.g.Spans[i]
	for from := span.Start; from < span.End; from += safeProduct {
		for r := range product {
			product[r] = 1
		}
		for e := from; e < min(from+safeProduct, span.End); e++ {
			boost := m.boost[e]
			for r, p := range m.message(e)[:len(product)] {
				product[r] *= 1 + float64(boost*float64(p))
			}
		}
		for r, x := range product {
			logs[r] += portable.Log(x)
		}
	}
	// The floor keeps beliefs clear of subnormal numbers, which are slow.
	const floor = -60
	top := slices.Max(logs)
	for r, x := range logs {
		m.target[r] = portable.Exp(max(x-top, floor))
	}
	normalise(m.target)
}

// send moves node i's messages toward Eq. 9: its target less each hearer's part.
func (m *potts) send(i int32, step float64) {
	target, rest := m.target, m.scratch[:len(m.target)]
	for e := m.g.Spans[i].Start; e < m.g.Spans[i].End; e++ {
		boost, sum := m.boost[e], 0.0
		for r, p := range m.message(e)[:len(target)] {
			rest[r] = target[r] / (1 + float64(boost*float64(p)))
			sum += rest[r]
		}
		out, keep, scale := m.message(m.back[e])[:len(rest)], 1-step, step/sum
		for r, x := range rest {
			out[r] = float32(float64(keep*float64(out[r])) + float64(scale*x))
		}
	}
}

// spread returns how far the beliefs are from their mean. Beliefs that all lean
// to one group have broken no symmetry between nodes either.
func (m *potts) spread() float64 {
	sum := 0.0
	for _, i := range m.order {
		for r, p := range m.belief(i) {
			sum += math.Abs(float64(p) - m.mass[r]/m.nodes)
		}
	}
	return sum / 2 / m.nodes
}

// labels returns each node's likeliest group.
func (m *potts) labels() []int32 {
	labels := make([]int32, m.g.N())
	for _, i := range m.order {
		belief := m.belief(i)
		labels[i] = int32(slices.Index(belief, slices.Max(belief)))
	}
	return labels
}

func normalise(p []float64) {
	sum := 0.0
	for _, x := range p {
		sum += x
	}
	for r := range p {
		p[r] /= sum
	}
}
