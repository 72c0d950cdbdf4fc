package cache

import (
	"flag"
	"fmt"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

var benchNodes = flag.Int("nodes", 20_000, "size of the benchmark's LFR graph, which has ten edges a node")

func BenchmarkStore(b *testing.B) {
	network, err := generate.LFR(generate.DefaultLFR(*benchNodes, 0.3), 1)
	check(b, err)
	builder := engine.NewBuilder()
	for n := range network.N {
		builder.Node(fmt.Sprintf("4:0c6f1f5e-52b1-4c0e-9a55-3f6d2b7a41c8:%d", n)) // as element ids are
	}
	for _, edge := range network.Edges {
		check(b, builder.Link(int(edge[0]), int(edge[1]), 1))
	}
	model, err := engine.Detect(b.Context(), builder.Build(), engine.DefaultOptions())
	check(b, err)
	s := mustOpen(b, b.TempDir(), defaultEnv())
	check(b, s.Save(model, Meta{}))

	b.Run("Save", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			check(b, s.Save(model, Meta{}))
		}
		b.ReportMetric(float64(s.Size())/(1<<20), "MiB-on-disk")
	})
	b.Run("UpdateAndAppend", func(b *testing.B) {
		g := model.Graph()
		for i := 0; b.Loop(); i++ {
			delta := engine.Delta{Arcs: []engine.Arc{{From: g.Key(i % g.Len()), To: g.Key(i * 7919 % g.Len()), Weight: 1}}}
			change, err := model.Update(b.Context(), delta)
			check(b, err)
			check(b, s.Append(model, delta, change, Meta{}))
		}
	})
	b.Run("Load", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			loaded, _, err := s.Load()
			if loaded == nil {
				b.Fatal(err, s.Recovered())
			}
		}
	})
}
