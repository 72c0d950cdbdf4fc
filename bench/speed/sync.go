//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"ccdsync/cache"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/neo4jtest"
)

// rivals are two servers with the same graph. One has our plugin, and the other has GDS in its place.
type rivals struct{ plugin, gds *database }

// series is the runs of one thing on one graph.
type series []measured

func (s series) of(figure func(measured) float64) sample {
	figures := make(sample, len(s))
	for i, m := range s {
		figures[i] = figure(m)
	}
	return figures
}

func (s series) wall() sample { return s.of(func(m measured) float64 { return m.wall }) }

func (s series) gibibytes() float64 {
	return slices.Max(s.of(func(m measured) float64 { return gibibytes(m.memory) }))
}

func (s series) print(g graph, what string) {
	median := func(figure func(measured) float64) float64 { return s.of(figure).median() }
	memory := ""
	if s.gibibytes() > 0 {
		memory = fmt.Sprintf("%.2f GiB", s.gibibytes())
	}
	row(g.name, what, seconds(median(func(m measured) float64 { return m.Read })),
		seconds(median(func(m measured) float64 { return m.Detect })),
		seconds(median(func(m measured) float64 { return m.Write })), s.wall(), memory,
		fmt.Sprintf("%.4f", median(func(m measured) float64 { return m.modularity })))
}

func syncHeading(title string) {
	heading(title, "Graph", "What", "Read", "Detect", "Write", "In all", "Peak memory", "Modularity")
}

// comparison is the cold syncs of one graph.
type comparison struct{ plugin, cypher, gds series }

func (c comparison) ratio(ours series) float64 { return ours.wall().median() / c.gds.wall().median() }

func (b *bench) sync(ctx context.Context) error {
	if err := b.build(ctx); err != nil {
		return err
	}
	graphs, err := b.syncGraphs(ctx)
	if err != nil {
		return err
	}
	gds, err := b.fetchGDS(ctx)
	if err != nil {
		return err
	}
	var r rivals
	if r.plugin, err = startDatabase(neo4jtest.Options{}); err != nil {
		return err
	}
	defer r.plugin.Close()
	r.gds, err = startDatabase(neo4jtest.Options{
		NoPlugin: true, Env: []string{"NEO4J_PLUGIN_JARS=" + gds},
		Settings: []string{"dbms.security.procedures.unrestricted=gds.*"},
	})
	if err != nil {
		return err
	}
	defer r.gds.Close()

	syncHeading("With Neo4j")
	byName := map[string]comparison{}
	for _, g := range graphs {
		if byName[g.name], err = b.takeTurns(ctx, r, g); err != nil {
			return err
		}
	}
	largest := graphs[len(graphs)-1]
	c := byName[largest.name]
	b.targets.add("Cold sync of "+largest.name, c.ratio(c.plugin), 1, 0.5, "× the time of GDS")
	b.targets.add("The same without the plugin", c.ratio(c.cypher), 1.5, 1, "× the time of GDS")
	if sparse, ran := byName[sparseName]; ran {
		b.targets.add("Cold sync of "+sparseName, sparse.ratio(sparse.plugin), 1.5, 1, "× the time of GDS")
	}
	if tenth, ran := byName[fmt.Sprint("LFR ", largest.N/10)]; ran {
		b.targets.add("Ten times the edges", c.plugin.wall().median()/tenth.plugin.wall().median(), 12, 10, "× the time")
	}
	b.targets.add("Peak memory of a cold sync", max(c.plugin.gibibytes(), c.cypher.gibibytes()), 1.3, 0.8, " GiB")
	return b.afterColdSync(ctx, r.plugin, c.plugin.wall().median())
}

const sparseName = "LFR 300000 of degree 7"

// syncGraphs returns the graphs, smallest first.
func (b *bench) syncGraphs(ctx context.Context) (graphs []graph, err error) {
	if b.nodes == nil {
		if graphs, err = b.published(ctx); err != nil {
			return nil, err
		}
		p := generate.DefaultLFR(300_000, 0.3)
		p.MeanDegree = 7
		sparse, err := generate.LFR(p, 1)
		if err != nil {
			return nil, err
		}
		graphs = append(graphs[max(len(graphs)-1, 0):], graph{sparseName, sparse})
	}
	for _, nodes := range b.sizes(100_000, 1_000_000) {
		g, err := lfr(nodes)
		if err != nil {
			return nil, err
		}
		graphs = append(graphs, g)
	}
	slices.SortStableFunc(graphs, func(x, y graph) int { return x.N - y.N })
	return graphs, nil
}

// takeTurns lets ccd-sync and GDS take turns, each on a graph with no labels. It leaves the last sync's in place.
// The first round only warms them up.
func (b *bench) takeTurns(ctx context.Context, r rivals, g graph) (c comparison, err error) {
	log.Print("loading ", g.name)
	var loading errgroup.Group
	for _, db := range []*database{r.plugin, r.gds} {
		loading.Go(func() error { return db.load(g, nil) })
	}
	if err := loading.Wait(); err != nil {
		return c, err
	}
	cold := func(db *database, runs *series) error {
		if err := b.command(ctx, db, "clean").Run(); err != nil {
			return err
		}
		m, err := b.serve(ctx, db, nil)
		*runs = append(*runs, m)
		return err
	}
	for warmUp := true; len(c.gds) < b.runs; {
		if err := cold(r.plugin, &c.plugin); err != nil {
			return c, err
		}
		m, err := r.gds.runGDS()
		if err != nil {
			return c, err
		}
		if err := cold(r.gds, &c.cypher); err != nil {
			return c, err
		}
		if err := b.command(ctx, r.gds, "clean").Run(); err != nil {
			return c, err
		}
		if c.gds = append(c.gds, m); warmUp {
			c, warmUp = comparison{}, false
		}
	}
	c.plugin.print(g, "ccd-sync, cold")
	c.cypher.print(g, "ccd-sync, cold, without the plugin")
	c.gds.print(g, "GDS Leiden")
	return c, nil
}

// afterColdSync measures restarts, full runs and live edits, on a database that has its labels.
func (b *bench) afterColdSync(ctx context.Context, db *database, cold float64) error {
	e := editor{db, rand.New(rand.NewPCG(2, 2))}
	restarts, err := b.restarts(ctx, db, "restarted after 100 edits", func() error { return e.commit(100) })
	if err != nil {
		return err
	}
	b.targets.add("Restart on the cache", restarts.wall().median()/cold, 0.25, 0.1, " of a cold sync")
	_, err = b.restarts(ctx, db, "restarted with no checkpoint", func() error {
		return cache.FileIn(filepath.Join(b.cacheDir(db), "job-default"), cache.Checkpoint).Remove()
	})
	if err != nil {
		return err
	}
	_, err = b.serve(ctx, db, func(d *daemon) error {
		if err := b.fullRuns(d, db, b.runs, "a later full run"); err != nil {
			return err
		}
		if err := b.live(ctx, d, db); err != nil {
			return err
		}
		// The edits leave a few parallel relationships, so that the graph now has weights to store.
		return b.fullRuns(d, db, 1, "a full run after the edits")
	})
	return err
}

// restarts measures some on the cache, each after whileDown.
func (b *bench) restarts(ctx context.Context, db *database, what string, whileDown func() error) (series, error) {
	var runs series
	for range b.runs {
		if err := whileDown(); err != nil {
			return nil, err
		}
		m, err := b.serve(ctx, db, nil)
		if err != nil {
			return nil, err
		}
		runs = append(runs, m)
	}
	runs.print(db.graph, "ccd-sync, "+what)
	return runs, nil
}

// fullRuns measures some in a daemon that already holds a model. Their memory is the daemon's peak since its start.
func (b *bench) fullRuns(d *daemon, db *database, count int, what string) error {
	var runs series
	for range count {
		m, err := d.refresh(db)
		if err != nil {
			return err
		}
		runs = append(runs, m)
	}
	runs.print(db.graph, "ccd-sync, "+what)
	b.targets.add("Peak memory up to "+what, runs.gibibytes(), 1.3, 0.8, " GiB")
	return nil
}

// serve starts the daemon, measures its first sync, and keeps it up for then, which may be nil.
func (b *bench) serve(ctx context.Context, db *database, then func(*daemon) error, flags ...string) (measured, error) {
	if err := awaitQuiet(); err != nil {
		return measured{}, err
	}
	start := time.Now()
	d, err := b.startDaemon(ctx, db, flags...)
	if err != nil {
		return measured{}, err
	}
	defer d.stop()
	m, err := d.awaitSync(start)
	if err != nil {
		return m, err
	}
	log.Printf("ccd-sync on %s: %+v", db.name, m)
	// Neo4j fills a new index in the background, which must not slow whatever is measured next.
	if _, err = db.Try("CALL db.awaitIndexes(3600)", nil); err != nil || then == nil {
		return m, err
	}
	return m, then(d)
}

// refresh measures a full run in a daemon that already holds a model.
func (d *daemon) refresh(db *database) (measured, error) {
	// Labels are visible a moment before their sync is counted as ended.
	time.Sleep(time.Second)
	start := time.Now()
	if _, err := db.Try("CALL ccd.refresh()", nil); err != nil {
		return measured{}, err
	}
	return d.awaitSync(start)
}
