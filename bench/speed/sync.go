//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"
)

// coldSync is a first sync, from the start of the process to its end.
type coldSync struct {
	phases
	wall   float64
	memory uint64
}

func (b *bench) sync(ctx context.Context) error {
	if err := b.build(ctx); err != nil {
		return err
	}
	gds := ""
	if b.peers {
		gds = b.fetchGDS(ctx)
	}
	heading("With Neo4j, one run each", "Graph", "What", "Read", "Detect", "Write", "In all")
	var colds []coldSync
	sizes := b.sizes(100_000, 1_000_000)
	for k, nodes := range sizes {
		cold, err := b.syncOne(ctx, nodes, gds, k == len(sizes)-1)
		if err != nil {
			return err
		}
		colds = append(colds, cold)
	}
	if len(sizes) == 2 && sizes[1] == 10*sizes[0] {
		b.targets.add("Ten times the edges, cold sync", colds[1].wall/colds[0].wall, 15, 11, "× the time")
		b.targets.add("Ten times the edges, cold sync", float64(colds[1].memory)/float64(colds[0].memory), 11,
			math.Inf(-1), "× the memory")
	}
	return nil
}

func phaseRow(g graph, what string, p phases, wall float64) {
	row(g.name, what, seconds(p.Read), seconds(p.Detect), seconds(p.Write), seconds(wall))
}

// syncOne measures one size of graph. Only the largest is edited, and has targets.
func (b *bench) syncOne(ctx context.Context, nodes int, gds string, largest bool) (coldSync, error) {
	g, err := lfr(nodes)
	if err != nil {
		return coldSync{}, err
	}
	log.Print("loading ", g.name)
	db, err := openDatabase(g, gds)
	if err != nil {
		return coldSync{}, err
	}
	defer db.Close()

	// We go first, and so meet the coldest server.
	cold, err := b.serve(ctx, db, "ccd-sync, cold", func(d *daemon, cold coldSync) error {
		if !largest {
			return nil
		}
		if err := b.live(ctx, db, d, cold); err != nil {
			return err
		}
		return b.refresh(db, d)
	})
	if err != nil {
		return cold, err
	}
	_, err = b.serve(ctx, db, "ccd-sync, restarted on its cache", func(*daemon, coldSync) error { return nil })
	if err != nil || !b.peers {
		return cold, err
	}

	log.Print("the baselines on ", g.name)
	var baseline phases
	if err := python(ctx, &baseline, db.Env(), "baseline.py"); err != nil {
		return cold, err
	}
	phaseRow(g, "Python driver and igraph, one run", baseline, baseline.total())
	if largest {
		b.targets.add("Pulling "+g.name, baseline.Read/cold.Read, 3, math.Inf(1), "× faster than the baseline")
		b.targets.add("Cold sync of "+g.name, baseline.total()/cold.wall, 1, 3, "× faster than the baseline")
	}
	if db.gds {
		if p, err := db.runGDS(); err != nil {
			log.Print("leaving out GDS, which failed: ", err)
		} else {
			phaseRow(g, "GDS Leiden, one run", p, p.total())
		}
	}
	return cold, nil
}

// serve starts the daemon, reports its first sync, and keeps it up for then.
func (b *bench) serve(
	ctx context.Context, db *database, what string, then func(*daemon, coldSync) error, flags ...string,
) (coldSync, error) {
	log.Printf("%s on %s", what, db.name)
	start := time.Now()
	d, err := b.startDaemon(ctx, db, flags...)
	if err != nil {
		return coldSync{}, err
	}
	defer d.stop()
	var cold coldSync
	if cold.phases, err = d.awaitSync(start); err != nil {
		return cold, err
	}
	cold.wall = time.Since(start).Seconds()
	if cold.memory, err = d.peakMemory(); err != nil {
		return cold, err
	}
	phaseRow(db.graph, fmt.Sprintf("%s (%.2f GiB)", what, gibibytes(cold.memory)), cold.phases, cold.wall)
	return cold, then(d, cold)
}

func (b *bench) live(ctx context.Context, db *database, d *daemon, cold coldSync) error {
	log.Print("live edits on ", db.name)
	e := editor{db, rand.New(rand.NewPCG(1, 1))}
	latencies, err := e.latencies()
	if err != nil {
		return err
	}
	row(db.name, "100 changed edges, commit to `ccd.await`, 40 times", "", "", "", latencies)
	p95 := latencies.quantile(0.95)
	b.targets.add("100 changed edges, 95th percentile", p95, 2, 0.5, " s")
	b.targets.add("100 changed edges, 95th percentile", cold.wall/p95, 30, math.Inf(1), "× faster than a cold sync")

	sustained := 0.0
	for _, c := range []struct {
		rate     int
		duration time.Duration
	}{{500, b.steady}, {5000, b.steady / 2}} {
		s, err := e.flow(ctx, c.rate, c.duration)
		if err != nil {
			return err
		}
		row(db.name, fmt.Sprintf("%.0f edits a second for %v", s.rate, c.duration), "", "", "",
			fmt.Sprintf("lag %v at first, %v at last", s.early, s.late))
		if s.keepsUp() {
			// A writer that is a tick behind at the end has still kept its pace.
			sustained = math.Round(s.rate/50) * 50
		}
	}
	b.targets.add("Steady edits with no growing lag", sustained, 500, 5000, " a second")
	if _, err := db.lag(); err != nil {
		return err
	}
	memory, err := d.peakMemory()
	b.targets.add("Peak memory of the daemon, "+db.name, gibibytes(memory), 1.5, 0.8, " GiB")
	return err
}

// refresh measures a full run in a daemon that already holds a model.
func (b *bench) refresh(db *database, d *daemon) error {
	log.Print("a refresh on ", db.name)
	// Labels are visible a moment before their sync is counted as ended.
	time.Sleep(time.Second)
	start := time.Now()
	if _, err := db.Try("CALL ccd.refresh()", nil); err != nil {
		return err
	}
	p, err := d.awaitSync(start)
	if err != nil {
		return err
	}
	memory, err := d.peakMemory()
	phaseRow(db.graph, fmt.Sprintf("ccd-sync, a later full run (%.2f GiB)", gibibytes(memory)), p,
		time.Since(start).Seconds())
	b.targets.add("Peak memory with a later full run, "+db.name, gibibytes(memory), 1.5, 0.8, " GiB")
	return err
}
