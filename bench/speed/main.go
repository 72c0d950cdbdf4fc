//go:build unix

// Command speed measures ccd-sync against its peers, in one run, and prints
// Markdown tables. Start it with bench/run, which installs the peers.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"ccdsync/internal/testsupport/testenv"
)

// bench is one run of the benchmarks.
type bench struct {
	data, work string
	quick      bool
	runs       int
	// nodes are the sizes of LFR graph to use, in place of the usual ones.
	nodes []int
	// steady is how long edits are kept up.
	steady time.Duration

	targets targets
}

func main() {
	log.SetFlags(log.Ltime)
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var b bench
	only := flag.String("only", "engine,updates,shapes,sync,application,scopes,identities,levels,measures,summaries",
		"the `parts` to run")
	flag.BoolVar(&b.quick, "quick", false, "run only the engine on the smaller graphs, in about two minutes")
	flag.IntVar(&b.runs, "runs", 3, "timed runs of each case; the engine alone gets one on a million nodes")
	flag.StringVar(&b.data, "data", os.Getenv("CCD_DATA"),
		"`folder` with the published networks")
	flag.DurationVar(&b.steady, "steady", time.Minute, "how long to keep up each stream of edits")
	flag.Func("nodes", "use an LFR graph of this many `nodes` in place of the usual ones; may be repeated",
		func(text string) error {
			var n int
			_, err := fmt.Sscan(text, &n)
			b.nodes = append(b.nodes, n)
			return err
		})
	flag.Parse()
	if os.Getenv("PYTHON") == "" {
		return errors.New("start this with bench/run, which installs the peers")
	}
	if b.data == "" {
		b.data = filepath.Join(testenv.Root(), "..", "shared", "data")
	}
	if b.quick {
		*only = "engine"
	}
	parts := map[string]func(context.Context) error{
		"engine": b.engine, "updates": b.updates, "shapes": b.shapes, "sync": b.sync, "scopes": b.scopes,
		"levels": b.levels, "application": b.application, "groups": b.groups, "identities": b.identities,
		"measures": b.measures, "summaries": b.summaries,
	}
	names := strings.Split(*only, ",")
	if b.runs < 1 || slices.ContainsFunc(names, func(name string) bool { return parts[name] == nil }) {
		return fmt.Errorf("-only takes any of %s, and -runs at least 1",
			strings.Join(slices.Sorted(maps.Keys(parts)), ","))
	}

	var err error
	if b.work, err = os.MkdirTemp("", "ccd-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.work)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	fmt.Printf("%d cores, %s. Times are medians, with the range of the runs in brackets.\n", runtime.NumCPU(),
		runtime.Version())
	for _, name := range names {
		if err := parts[name](ctx); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	b.targets.print()
	return nil
}

// sizes returns the sizes of LFR graph that were asked for, or else the usual.
func (b *bench) sizes(usual ...int) []int {
	if b.nodes != nil {
		return b.nodes
	}
	return usual
}

func (b *bench) runsFor(g graph) int {
	if g.N >= 1_000_000 {
		return 1
	}
	return b.runs
}
