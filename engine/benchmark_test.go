package engine_test

import (
	"math/rand/v2"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// These are for profiling. The comparison with peers is `make bench`.

func benchmarkNetwork(b *testing.B) (generate.Network, *engine.Graph) {
	b.Helper()
	n, err := generate.LFR(generate.DefaultLFR(100_000, 0.3), 1)
	if err != nil {
		b.Fatal(err)
	}
	return n, assemble(b, arcsOf(n))
}

func benchmarkDetect(b *testing.B, o engine.Options) {
	_, g := benchmarkNetwork(b)
	for b.Loop() {
		m, err := engine.Detect(b.Context(), g, o)
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(m.Summary().Modularity, "modularity")
	}
}

func BenchmarkTrial(b *testing.B) {
	benchmarkDetect(b, optionsWith(func(o *engine.Options) { o.Trials, o.Jitter, o.Workers = 1, 0, 1 }))
}

func BenchmarkConsensus(b *testing.B) { benchmarkDetect(b, engine.DefaultOptions()) }

func BenchmarkUpdate(b *testing.B) {
	n, g := benchmarkNetwork(b)
	m, err := engine.Detect(b.Context(), g, engine.DefaultOptions())
	if err != nil {
		b.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for b.Loop() {
		var d engine.Delta
		for range 50 {
			old := n.Edges[rng.IntN(len(n.Edges))]
			d.Arcs = append(d.Arcs,
				engine.Arc{From: n.Key(int(old[0])), To: n.Key(int(old[1]))},
				engine.Arc{From: n.Key(rng.IntN(n.N)), To: n.Key(rng.IntN(n.N)), Weight: 1})
		}
		if _, err := m.Update(b.Context(), d); err != nil {
			b.Fatal(err)
		}
	}
}
