//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"golang.org/x/sync/errgroup"
)

// editor changes a graph at random: half the edits delete an edge, and half
// create one between any two nodes.
type editor struct {
	db  *database
	rng *rand.Rand
}

func (e editor) commit(edits int) error {
	deleted, created := make([][2]int32, edits/2), make([][2]int32, edits/2)
	for k := range deleted {
		at := e.rng.IntN(len(e.db.Edges))
		created[k] = [2]int32{e.rng.Int32N(int32(e.db.N)), e.rng.Int32N(int32(e.db.N))}
		deleted[k], e.db.Edges[at] = e.db.Edges[at], created[k]
	}
	_, err := e.db.Try("CALL () {"+deleteEdges+"} "+createEdges,
		map[string]any{"deleted": e.db.pairs(deleted), "created": e.db.pairs(created)})
	return err
}

// lag returns how long the labels take to reflect all that is committed.
func (db *database) lag() (float64, error) {
	start := time.Now()
	_, err := db.Try("CALL ccd.await('default', 600000)", nil)
	return time.Since(start).Seconds(), err
}

// latencies times batches of 100 edits, from their commit to their labels.
func (e editor) latencies(batches int) (sample, error) {
	var s sample
	for range batches {
		if err := e.commit(100); err != nil {
			return nil, err
		}
		lag, err := e.db.lag()
		if err != nil {
			return nil, err
		}
		s = append(s, lag)
	}
	return s, nil
}

// stream is what came of a steady flow of edits.
type stream struct {
	// rate is the edits a second that Neo4j took, which may fall short of those offered.
	rate float64
	// early and late are the lag in the first and the last third of the time.
	early, late sample
}

// keepsUp allows for the noise of a machine that also runs the server and the writer.
func (s stream) keepsUp() bool {
	return len(s.early) > 0 && len(s.late) > 0 && s.late.median() < 1.5*s.early.median()+0.1
}

// flow commits ten transactions a second, and samples the lag meanwhile.
func (e editor) flow(ctx context.Context, rate int, duration time.Duration) (stream, error) {
	const tick = 100 * time.Millisecond
	var s stream
	start := time.Now()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error {
		done := 0
		for ; time.Since(start) < duration && ctx.Err() == nil; done++ {
			time.Sleep(time.Until(start.Add(time.Duration(done) * tick)))
			if err := e.commit(rate / 10); err != nil {
				return err
			}
		}
		s.rate = min(float64(done*rate/10)/time.Since(start).Seconds(), float64(rate))
		return nil
	})
	group.Go(func() error {
		for ctx.Err() == nil {
			time.Sleep(time.Second)
			asked := time.Since(start)
			if asked > duration {
				break
			}
			lag, err := e.db.lag()
			if err != nil {
				return err
			}
			if asked < duration/3 {
				s.early = append(s.early, lag)
			} else if asked > duration*2/3 {
				s.late = append(s.late, lag)
			}
		}
		return nil
	})
	err := group.Wait()
	return s, err
}

// live measures the lag of single commits, and of ever faster streams until the daemon falls behind.
func (b *bench) live(ctx context.Context, d *daemon, db *database) error {
	log.Print("live edits on ", db.name)
	e := editor{db, rand.New(rand.NewPCG(1, 1))}
	latencies, err := e.latencies(40 * b.runs)
	if err != nil {
		return err
	}
	row(db.name, fmt.Sprintf("100 edits, commit to `ccd.await`, %d times", len(latencies)), "", "", "", latencies)
	b.targets.add("100 edits, 95th percentile", latencies.quantile(0.95), 0.5, 0.1, " s")

	sustained := 0.0
	for _, rate := range []int{2500, 5000, 20_000} {
		s, err := e.flow(ctx, rate, b.steady)
		if err != nil {
			return err
		}
		if _, err := db.lag(); err != nil {
			return err
		}
		memory, err := d.peakMemory()
		if err != nil {
			return err
		}
		row(db.name, fmt.Sprintf("%.0f edits a second for %v", s.rate, b.steady), "", "", "",
			fmt.Sprintf("lag %v at first, %v at last", s.early, s.late), fmt.Sprintf("%.2f GiB", gibibytes(memory)))
		if !s.keepsUp() {
			break
		}
		// A writer that is a tick behind at the end has still kept its pace.
		sustained = math.Round(s.rate/50) * 50
	}
	b.targets.add("Random edits with no growing lag", sustained, 5000, 20_000, " a second")
	return nil
}
