package main

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"
)

// timeline is a log handler that notes when each message came, and the bytes
// that it spoke of.
type timeline struct {
	ready chan struct{}
	mu    sync.Mutex
	times map[string][]time.Time
	bytes map[string]int64
}

func newTimeline() *timeline {
	return &timeline{ready: make(chan struct{}), times: map[string][]time.Time{}, bytes: map[string]int64{}}
}

func (l *timeline) Enabled(context.Context, slog.Level) bool { return true }
func (l *timeline) WithAttrs([]slog.Attr) slog.Handler       { return l }
func (l *timeline) WithGroup(string) slog.Handler            { return l }

func (l *timeline) Handle(_ context.Context, record slog.Record) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if record.Message == "worker ready" && l.times[record.Message] == nil {
		close(l.ready)
	}
	l.times[record.Message] = append(l.times[record.Message], record.Time)
	for attr := range record.Attrs {
		if attr.Key == "bytes" {
			l.bytes[record.Message] += attr.Value.Int64()
		}
	}
	return nil
}

// phases splits a run on one worker. The times are in seconds and add up to total.
type phases struct {
	trials                  int
	graphBytes, resultBytes float64

	engine  float64 // before, between and after the trials
	upload  float64
	fetch   float64
	compute float64
	collect float64 // queueing, results and tidying
	total   float64
}

// phases adds up the sets of trials that the run handed out, one after another.
func (l *timeline) phases() (phases, error) {
	const shipped, started, computed = "graph shipped to the workers", "trial started", "trial computed"
	sets, trials := len(l.times["handed out"]), len(l.times[started])
	for message, want := range map[string]int{shipped: sets, computed: trials} {
		if got := len(l.times[message]); got != want {
			return phases{}, fmt.Errorf("%q was logged %d times, not %d", message, got, want)
		}
	}
	between := func(from, to string, i int) float64 { return l.times[to][i].Sub(l.times[from][i]).Seconds() }
	p := phases{
		trials: trials, graphBytes: float64(l.bytes[shipped]), resultBytes: float64(l.bytes[computed]),
		total: between("run started", "run ended", 0),
	}
	p.engine = p.total
	for set, at := range l.times[shipped] {
		first := slices.IndexFunc(l.times[started], at.Before)
		p.upload += between("handed out", shipped, set)
		p.fetch += l.times[started][first].Sub(at).Seconds()
		p.engine -= between("handed out", "taken back", set)
	}
	for trial := range trials {
		p.compute += between(started, computed, trial)
	}
	p.collect = p.total - p.engine - p.upload - p.fetch - p.compute
	return p, nil
}

func (p phases) print() {
	const mib = 1 << 20
	row := func(name string, seconds float64) {
		fmt.Printf("%-48s %8.2f s %5.1f%%\n", name, seconds, 100*seconds/p.total)
	}
	row("Run on one worker with one thread", p.total)
	row(fmt.Sprintf("  %d trials", p.trials), p.compute)
	row(fmt.Sprintf("  encoding and storing the graphs (%.1f MiB)", p.graphBytes/mib), p.upload)
	row("  fetching and decoding them", p.fetch)
	row(fmt.Sprintf("  queueing and results (%.1f MiB)", p.resultBytes/mib), p.collect)
	row("  preparation and consensus", p.engine)
	row("Overhead of shipping", p.upload+p.fetch+p.collect)
	row("Serial share", p.total-p.compute)
}
