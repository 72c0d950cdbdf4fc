package belief

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/internal/generate"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func graphOf(n generate.Network, weight func() float32) *csr.Graph {
	edges := make([]csr.Edge, len(n.Edges))
	for k, e := range n.Edges {
		edges[k] = csr.Edge{A: e[0], B: e[1], W: weight()}
	}
	return csr.FromEdges(n.N, edges)
}

func unit() float32 { return 1 }

// literal is the right-hand side of Eqs. 8–10 for node i, leaving out one arc.
func literal(m *potts, i int32, leftOut int) []float64 {
	p := make([]float64, m.q)
	_, weights := m.g.Row(i)
	for r := range p {
		mass := 0.0
		for _, j := range m.order {
			mass += float64(m.belief(j)[r])
		}
		p[r] = math.Exp(m.jPrime*mass - m.jPrime*float64(m.belief(i)[r]))
		for k, w := range weights {
			if heard := float64(m.message(m.g.Spans[i].Start + uint32(k))[r]); k != leftOut {
				j := m.j * float64(w) / (m.g.Total / 2 / m.edges)
				p[r] *= math.Exp(j)*heard + 1 - heard
			}
		}
	}
	normalise(p)
	return p
}

func closeTo[T float32 | float64](got []T, want []float64) bool {
	return slices.EqualFunc(got, want, func(a T, b float64) bool { return math.Abs(float64(a)-b) < 1e-6 })
}

func TestUpdatesEqualTheEquations(t *testing.T) {
	for seed := range uint64(8) {
		rng, weight := newRand(seed), unit
		if seed&2 != 0 {
			weight = func() float32 { return 0.1 + rng.Float32() }
		}
		// The added node has more neighbours than one product may take.
		network := generate.Planted(3, 15, 0.4, 0.1, int64(seed)).WithRandomNodes(1, safeProduct+5, 1)
		m := newPotts(graphOf(network, weight), 3, seed&1 == 0, rng)
		m.guess(firstStrength)
		m.scatter()
		for range 5 {
			m.sweep(schedule{nodeStep: 1, edgeStep: 1})
		}
		for _, i := range m.order {
			if m.aim(i); !closeTo(m.target, literal(m, i, -1)) {
				t.Fatalf("seed %d, node %d: belief %v, want %v", seed, i, m.target, literal(m, i, -1))
			}
			if !m.cavity {
				continue
			}
			m.send(i, 1)
			for k, j := range m.g.Columns(i) {
				back := m.g.Spans[j].Start + uint32(slices.Index(m.g.Columns(j), i))
				if got, want := m.message(back), literal(m, i, k); !closeTo(got, want) {
					t.Fatalf("seed %d, %d to %d: message %v, want %v", seed, i, j, got, want)
				}
			}
		}
	}
}

func TestLearnsTheTrueConstants(t *testing.T) {
	const pIn, pOut = 0.12, 0.01
	m := newPotts(graphOf(generate.Planted(3, 100, pIn, pOut, 1), unit), 3, true, newRand(1))
	if got, err := m.relax(t.Context(), firstPlan); got != settled || err != nil {
		t.Fatalf("outcome %v, error %v", got, err)
	}
	j, jPrime := math.Log(pIn*(1-pOut)/((1-pIn)*pOut)), math.Log((1-pIn)/(1-pOut))
	if math.Abs(m.j/j-1) > 0.1 || math.Abs(m.jPrime/jPrime-1) > 0.1 {
		t.Errorf("J = %.3f and J′ = %.3f, want %.3f and %.3f", m.j, m.jPrime, j, jPrime)
	}
}

func TestFailuresAreDetectedAndCorrected(t *testing.T) {
	weak, hasty := firstPlan, firstPlan
	weak.strength = 0.5
	hasty.nodeStep = 0.05
	g := graphOf(generate.RingOfCliques(generate.Ring{Cliques: 2, Size: 4}), unit)
	for want, plan := range map[outcome]schedule{uniform: weak, restless: hasty} {
		m := newPotts(g, 2, true, newRand(1))
		if got, _ := m.relax(t.Context(), plan); got != want {
			t.Errorf("%+v: outcome %v, want %v", plan, got, want)
		}
		result, err := m.solve(t.Context(), plan)
		csr.Compact(result.Labels)
		if err != nil || result.Warning != "" || !slices.Equal(result.Labels, []int32{0, 0, 0, 0, 1, 1, 1, 1}) {
			t.Errorf("%+v was not corrected: %+v, error %v", plan, result, err)
		}
	}
}

func TestFailuresBeyondCorrectionAreReported(t *testing.T) {
	for want, network := range map[string]generate.Network{
		uniformWarning:  generate.Planted(1, 20, 1, 0, 1),
		restlessWarning: generate.Planted(4, 15, 0, 0.4, 1),
	} {
		result, err := Propagate(t.Context(), graphOf(network, unit), method.Params{Groups: 3}, newRand(1))
		if err != nil || result.Warning != want {
			t.Errorf("warning %q and error %v, want %q", result.Warning, err, want)
		}
	}
}

func TestStrayPairsDoNotInflateTheEstimate(t *testing.T) {
	network := generate.Planted(3, 100, 0.2, 0.005, 1)
	for range 3 {
		network.Edges = append(network.Edges, [2]int32{int32(network.N), int32(network.N + 1)})
		network.N += 2
	}
	if got, err := estimateGroups(t.Context(), graphOf(network, unit), newRand(1)); got != 3 || err != nil {
		t.Errorf("estimated %d groups, error %v; want 3", got, err)
	}
}
