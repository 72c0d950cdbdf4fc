package engine_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"ccdsync/engine"
)

// plainGraph is a graph as maps: known labels by key, and weights by pair of keys.
type plainGraph struct {
	known map[string]string
	arcs  map[[2]string]float64
}

func (p plainGraph) apply(d engine.Delta) {
	for _, key := range d.Removed {
		delete(p.known, key)
		maps.DeleteFunc(p.arcs, func(ends [2]string, _ float64) bool { return ends[0] == key || ends[1] == key })
	}
	for _, n := range d.Nodes {
		p.known[n.Key] = n.Known
	}
	for _, a := range d.Arcs {
		delete(p.arcs, [2]string{a.From, a.To})
		if a.Weight > 0 {
			p.known[a.From] += ""
			p.known[a.To] += ""
		}
		if a.Weight > 0 && a.From != a.To {
			p.arcs[[2]string{a.From, a.To}] = a.Weight
		}
	}
}

// matches reads a graph in every way that it offers.
func (p plainGraph) matches(g *engine.Graph) bool {
	known, out, in, ends := map[string]string{}, map[[2]string]float64{}, map[[2]string]float64{}, 0
	for node := range g.Len() {
		key := g.Key(node)
		if found, ok := g.Find(key); g.Live(node) != (ok && found == node) {
			return false
		} else if g.Live(node) {
			known[key] = g.Known(node)
		}
		for j, w := range g.Out(node) {
			out[[2]string{key, g.Key(j)}] = w
		}
		for j, w := range g.In(node) {
			in[[2]string{g.Key(j), key}] = w
		}
		for j, w := range g.Neighbours(node) {
			if ends++; w == 0 || w != g.Weight(node, j)+g.Weight(j, node) {
				return false
			}
		}
	}
	return maps.Equal(known, p.known) && maps.Equal(out, p.arcs) && maps.Equal(in, p.arcs) &&
		g.Nodes() == len(known) && 2*g.Edges() == ends
}

func TestGraphsFollowDeltasAsMapsDo(t *testing.T) {
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 0))
		plain := plainGraph{map[string]string{}, map[[2]string]float64{}}
		m := mustDetect(t, engine.Delta{}, func(o *engine.Options) { o.Trials = 1 })
		old := assemble(t, engine.Delta{})
		for step := range 50 {
			d := randomDelta(rng, m.Graph())
			for i := range d.Nodes {
				d.Nodes[i].Known = fmt.Sprint(rng.IntN(2))[:rng.IntN(2)]
			}
			plain.apply(d)
			m, _ = follow(t, m, d)
			twice, err := m.Graph().With(d)
			if err != nil {
				t.Fatal(err)
			}
			caughtUp, err := old.With(old.Diff(m.Graph()))
			if err != nil {
				t.Fatal(err)
			}
			if !plain.matches(m.Graph()) || !plain.matches(twice) || !plain.matches(caughtUp) ||
				twice.Diff(m.Graph()).Len() > 0 {
				t.Fatalf("seed %d, step %d: the graph differs after %+v", seed, step, d)
			}
			if step%9 == 0 {
				old = caughtUp
			}
		}
	}
}

func TestBuilderRefusesBadInputAndKeepsTheRest(t *testing.T) {
	b := engine.NewBuilder()
	for _, w := range []float64{-1, math.NaN(), math.Inf(1), math.Inf(-1)} {
		if err := b.AddEdge("a", "b", w); !errors.Is(err, engine.ErrBadWeight) {
			t.Errorf("weight %v: %v", w, err)
		}
	}
	if b.Link(b.Node("c"), 7, 1) == nil || b.Link(-1, 0, 1) == nil {
		t.Error("linked a node that does not exist")
	}
	if g := b.Build(); g.Nodes() != 1 || g.Edges() != 0 || b.Build().Nodes() != 0 {
		t.Errorf("%d nodes and %d edges", g.Nodes(), g.Edges())
	}
}

func TestParallelArcsAddUpAcrossChunks(t *testing.T) {
	for _, late := range []float64{1, 0.5} {
		b := engine.NewBuilder()
		for i := range 3000 {
			w := 1.0
			if i >= 2000 {
				w = late
			}
			if err := b.AddEdge(fmt.Sprint("n", i%10), "z", w); err != nil {
				t.Fatal(err)
			}
		}
		g := b.Build()
		for j, w := range g.In(10) {
			if w != 200+100*late {
				t.Errorf("the arc from %s weighs %v", g.Key(j), w)
			}
		}
		if g.Edges() != 10 {
			t.Errorf("%d edges", g.Edges())
		}
	}
}
