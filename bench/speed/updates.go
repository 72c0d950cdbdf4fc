//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"time"

	"ccdsync/engine"
)

// updates compares a batch of edits with a full run, in the engine alone.
func (b *bench) updates(ctx context.Context) error {
	const edits, batches = 100, 40
	heading("Live updates in the engine", "Graph", "Method", "Full run", "100 edits", "95th percentile",
		"Share of a full run")
	for _, nodes := range b.sizes(100_000) {
		g, err := lfr(nodes)
		if err != nil {
			return err
		}
		for _, c := range []struct {
			name   string
			change func(*engine.Options)
		}{
			{"`leiden` at resolution 1", plainModularity},
			{"`leiden`", defaults},
			{"`leiden` with `damp_hubs`", func(o *engine.Options) { o.DampHubs = new(true) }},
			{"`gallager`", func(o *engine.Options) { o.Algorithm = "gallager" }},
		} {
			log.Print(c.name, " updates on ", g.name)
			full, times, err := timeUpdates(ctx, g, c.change, edits, batches)
			if err != nil {
				return err
			}
			share := times.mean() / full
			row(g.name, c.name, seconds(full), times, seconds(times.quantile(0.95)), fmt.Sprintf("1/%.0f", 1/share))
			b.targets.add(fmt.Sprintf("100 edits under %s, %s", c.name, g.name), 100*share, 5, 1, "% of a full run")
		}
	}
	return nil
}

// timeUpdates times a full run, and then batches in which half of the edits delete an edge and half add one.
func timeUpdates(
	ctx context.Context, g graph, change func(*engine.Options), edits, batches int,
) (float64, sample, error) {
	built, err := g.build()
	if err != nil {
		return 0, nil, err
	}
	o, rng, start := engine.DefaultOptions(), rand.New(rand.NewPCG(1, 1)), time.Now()
	change(&o)
	m, err := engine.Detect(ctx, built, o)
	if err != nil {
		return 0, nil, err
	}
	full := time.Since(start).Seconds()
	var times sample
	for range batches {
		var d engine.Delta
		for range edits / 2 {
			old := g.Edges[rng.IntN(len(g.Edges))]
			d.Arcs = append(d.Arcs,
				engine.Arc{From: g.Key(int(old[0])), To: g.Key(int(old[1]))},
				engine.Arc{From: g.Key(rng.IntN(g.N)), To: g.Key(rng.IntN(g.N)), Weight: 1})
		}
		start = time.Now()
		if _, err := m.Update(ctx, d); err != nil {
			return 0, nil, err
		}
		times = append(times, time.Since(start).Seconds())
	}
	return full, times, nil
}
