package infomap

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// rescore is the map equation as published: entropies, weighted by use.
func rescore(g *csr.Graph, labels []int32) float64 {
	codebook := func(rates []float64) (bits float64) {
		use := 0.0
		for _, r := range rates {
			use += r
		}
		for _, r := range rates {
			if r > 0 {
				bits -= r * math.Log2(r/use)
			}
		}
		return bits
	}
	exits, visits := make([]float64, g.N()+1), make([][]float64, g.N()+1)
	for i, c := range labels {
		visits[c] = append(visits[c], g.Deg[i]/g.Total)
		row, weights := g.Row(int32(i))
		for k, j := range row {
			if labels[j] != c {
				exits[c] += float64(weights[k]) / g.Total
			}
		}
	}
	bits := codebook(exits)
	for c := range visits {
		bits += codebook(append(visits[c], exits[c]))
	}
	return bits
}

// scenario returns a weighted graph with some structure, and a random partition.
func scenario(seed uint64) (*csr.Graph, []int32, *rand.Rand) {
	rng := rand.New(rand.NewPCG(seed, 0))
	n := 12 + rng.Int32N(40)
	var edges []csr.Edge
	labels := make([]int32, n)
	for i := range n {
		labels[i] = rng.Int32N(5)
		for _, j := range []int32{rng.Int32N(n), i/6*6 + rng.Int32N(6), i/6*6 + rng.Int32N(6), i/6*6 + rng.Int32N(6)} {
			edges = append(edges, csr.Edge{A: i, B: j % n, W: 0.05 + rng.Float32()})
		}
	}
	return csr.FromEdges(int(n), edges), labels, rng
}

// saved converts a fall in code length to the unit of gains.
func saved(g *csr.Graph, before, after []int32) float64 {
	return (rescore(g, before) - rescore(g, after)) * g.Total * math.Ln2
}

func TestCodeLengthAndGainMatchAFullRescore(t *testing.T) {
	for seed := range uint64(50) {
		g, labels, _ := scenario(seed)
		if got, want := CodeLength(g, labels), rescore(g, labels); math.Abs(got-want) > 1e-9 {
			t.Errorf("seed %d: length %v, want %v", seed, got, want)
		}
		totals := modularity.Totals(g, labels, 5)
		env, tie, merged := method.Env{Total: g.Total}, 0.0, slices.Clone(labels)
		for _, c := range totals {
			env.Cut += c.Cut
		}
		for i := range int32(g.N()) {
			if labels[i] != 0 {
				continue
			}
			merged[i] = 1
			for _, j := range g.Columns(i) {
				if labels[j] == 1 {
					tie += float64(g.At(i, j))
				}
			}
		}
		if got, want := Gain(env, totals[0], totals[1], tie), saved(g, labels, merged); math.Abs(got-want) > 1e-9 {
			t.Errorf("seed %d: gain %v, want %v", seed, got, want)
		}
	}
}

func TestEveryStepGainsWhatItClaims(t *testing.T) {
	for seed := range uint64(50) {
		g, start, _ := scenario(seed)
		o, l := &optimiser{ctx: t.Context()}, level{g, g.Deg}
		for name, step := range map[string]func(labels []int32) float64{
			"move":       func(labels []int32) float64 { return o.move(l, labels, nil, 0) },
			"ascend":     func(labels []int32) float64 { return o.ascend(l, labels) },
			"submodules": func(labels []int32) float64 { return o.moveSubmodules(l, labels) },
		} {
			labels := slices.Clone(start)
			o.rng = rand.New(rand.NewPCG(seed, 1))
			// Merged edges are rounded to 32 bits.
			if got, want := step(labels), saved(g, start, labels); got <= 0 || math.Abs(got-want) > 1e-6*g.Total {
				t.Errorf("seed %d, %s: gain %v, want %v", seed, name, got, want)
			}
		}
	}
}

func TestNoSingleMoveImprovesTheResult(t *testing.T) {
	for seed := range uint64(20) {
		g, _, rng := scenario(seed)
		result, err := Run(t.Context(), g, method.Params{}, rng)
		if err != nil {
			t.Fatal(err)
		}
		if gain := saved(g, result.Labels, make([]int32, g.N())); gain > 1e-6 {
			t.Errorf("seed %d: one module would gain %v", seed, gain)
		}
		for i := range int32(g.N()) {
			for _, j := range g.Columns(i) {
				moved := slices.Clone(result.Labels)
				moved[i] = moved[j]
				if gain := saved(g, result.Labels, moved); gain > 1e-6 {
					t.Errorf("seed %d: moving %d to %d would gain %v", seed, i, j, gain)
				}
			}
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	g, _, rng := scenario(1)
	if _, err := Run(ctx, g, method.Params{}, rng); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
