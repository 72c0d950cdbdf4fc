//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"runtime"
	"time"

	"ccdsync/engine"
)

// detect times all that lies between a graph in memory and its labels.
func detect(ctx context.Context, g *engine.Graph, runs int, change func(*engine.Options)) (outcome, error) {
	var out outcome
	for seed := range runs {
		o := engine.DefaultOptions()
		o.Seed += int64(seed)
		change(&o)
		runtime.GC()
		start := time.Now()
		m, err := engine.Detect(ctx, g, o)
		if err != nil {
			return outcome{}, err
		}
		out.Seconds = append(out.Seconds, time.Since(start).Seconds())
		out.Modularity = append(out.Modularity, m.Summary().Modularity)
	}
	return out, nil
}

func defaults(*engine.Options) {}

// plainModularity is the resolution at which the peers run.
func plainModularity(o *engine.Options) { o.Resolution = engine.Resolution{Min: 1, Max: 1} }

func oneTrial(algorithm string) func(*engine.Options) {
	return func(o *engine.Options) {
		plainModularity(o)
		o.Algorithm, o.Trials, o.Jitter, o.Workers = algorithm, 1, 0, 1
	}
}

func (b *bench) engine(ctx context.Context) error {
	graphs, err := b.published(ctx)
	if err != nil {
		return err
	}
	sizes := b.sizes(100_000, 200_000, 1_000_000)
	if b.quick {
		sizes = b.sizes(100_000)
	}
	heading("The engine", "Graph", "igraph Leiden", "One trial", "Consensus at resolution 1", "The default",
		"`gallager`", "NetworKit PLM", "NetworKit ParallelLeiden", "gonum Louvain")
	for _, g := range graphs {
		if err := b.compare(ctx, g); err != nil {
			return err
		}
	}
	for _, nodes := range sizes {
		g, err := lfr(nodes)
		if err != nil {
			return err
		}
		if err := b.compare(ctx, g); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) compare(ctx context.Context, g graph) error {
	log.Print("engine on ", g.name)
	runs := b.runsFor(g)
	peers, err := b.pythonPeers(ctx, g, runs, "igraph", "plm", "parallel-leiden")
	if err != nil {
		return err
	}
	built, err := g.build()
	if err != nil {
		return err
	}
	trial, err := detect(ctx, built, runs, oneTrial("leiden"))
	if err != nil {
		return err
	}
	consensus, err := detect(ctx, built, runs, plainModularity)
	if err != nil {
		return err
	}
	chosen, err := detect(ctx, built, runs, defaults)
	if err != nil {
		return err
	}
	igraph := peers["igraph"]
	unit := igraph.Seconds.median()
	speedUp := unit / trial.Seconds.median()
	if trial.Modularity.median() < 0.99*igraph.Modularity.median() {
		speedUp = 0 // a worse answer counts for nothing, however quick
	}
	b.targets.add("One Leiden trial, "+g.name, speedUp, 3, 6, "× faster than igraph")
	floor, choosing := 1.0, 1.5
	if g.N < 100_000 {
		floor, choosing = 1.8, 2
	}
	b.targets.add("Consensus at resolution 1, "+g.name, consensus.Seconds.median()/unit, floor, 0.5, " igraph runs")
	b.targets.add("Choosing the resolution, "+g.name, chosen.Seconds.median()/consensus.Seconds.median(), choosing, 1.1,
		"× the time at resolution 1")

	var gallager, gonum outcome
	if g.N <= 200_000 {
		if gallager, err = detect(ctx, built, runs, oneTrial("gallager")); err != nil {
			return err
		}
	}
	if g.N == 200_000 {
		b.targets.add("One `gallager` run, "+g.name, gallager.Seconds.median()/unit, 5, 1, " igraph runs")
	}
	if g.N < 50_000 && !b.quick {
		gonum = gonumLouvain(g)
	}
	row(g.name, igraph, trial, consensus, chosen, gallager, peers["plm"], peers["parallel-leiden"], gonum)
	return nil
}

func (b *bench) shapes(ctx context.Context) error {
	graphs, err := awkwardShapes()
	if err != nil {
		return err
	}
	heading("Awkward shapes, one run each", "Graph", "igraph Leiden", "Consensus", "In igraph runs", "Allocated in all")
	for _, g := range graphs {
		log.Print("engine on ", g.name)
		peers, err := b.pythonPeers(ctx, g, 1, "igraph")
		if err != nil {
			return err
		}
		built, err := g.build()
		if err != nil {
			return err
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		consensus, err := detect(ctx, built, 1, defaults)
		if err != nil {
			return err
		}
		runtime.ReadMemStats(&after)
		row(g.name, peers["igraph"], consensus,
			fmt.Sprintf("%.1f", consensus.Seconds.median()/peers["igraph"].Seconds.median()),
			fmt.Sprintf("%.2f GiB", gibibytes(after.TotalAlloc-before.TotalAlloc)))
	}
	return nil
}
