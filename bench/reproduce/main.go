// Command reproduce repeats the experiments of the papers behind ccd-sync. It
// prints each one's figures and draws them in docs/plots.
//
//	go run ./bench/reproduce [-out FOLDER] [-data FOLDER] [EXPERIMENT...]
//
// Every run is seeded, so the figures change only when the engine does.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
)

// An experiment yields the panels of one plot.
type experiment struct {
	name, about string
	run         func(context.Context) ([]panel, error)
}

var (
	errUnknown = errors.New("no such experiment")
	// errLeftOut marks an experiment that lacks its input, which is no failure.
	errLeftOut = errors.New("left out")
)

func experiments(data string) []experiment {
	return []experiment{
		{"gallager-gn", "the decoders on four groups", gallagerGN},
		{"gallager-lfr", "the decoders on the four LFR settings", gallagerLFR},
		{"gallager-real", "the decoders on four published networks", gallagerReal(data)},
		{"hastings", "belief propagation and mean field on four groups", hastings},
		{"stability", "agreement between seeds, against trials", stability},
		{"bridges", "γ of bridge nodes, against the size of the ring", bridges},
		{"outliers", "the three outlier strategies", outlierStrategies},
		{"consensus", "CCD, recursive consensus and single trials", consensusKinds},
		{"order-bias", "which clique the centre of a ring joins", orderBias},
		{"resolution-limit", "communities found in a ring of cliques", resolutionLimit},
	}
}

func main() {
	out := flag.String("out", filepath.Join("docs", "plots"), "`folder` for the plots")
	data := flag.String("data", cmp.Or(os.Getenv("CCD_DATA"), filepath.Join("..", "shared", "data")),
		"`folder` of the published networks")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: reproduce [flags] [experiment...]")
		flag.PrintDefaults()
		fmt.Fprintln(os.Stderr, "Experiments (all by default):")
		for _, e := range experiments("") {
			fmt.Fprintf(os.Stderr, "  %-17s %s\n", e.name, e.about)
		}
	}
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := reproduce(ctx, experiments(*data), flag.Args(), *out, os.Stdout)
	stop()
	if err == nil {
		return
	}
	fmt.Fprintln(os.Stderr, "reproduce:", err)
	if errors.Is(err, errUnknown) {
		flag.Usage()
		os.Exit(2)
	}
	os.Exit(1)
}

// reproduce runs the named experiments, or all if none is named.
func reproduce(ctx context.Context, all []experiment, names []string, out string, w io.Writer) error {
	for _, name := range names {
		if !slices.ContainsFunc(all, func(e experiment) bool { return e.name == name }) {
			return fmt.Errorf("%w: %q", errUnknown, name)
		}
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	for _, e := range all {
		if len(names) > 0 && !slices.Contains(names, e.name) {
			continue
		}
		fmt.Fprintf(w, "== %s: %s\n", e.name, e.about)
		panels, err := e.run(ctx)
		if errors.Is(err, errLeftOut) {
			fmt.Fprintf(w, "%v\n\n", err)
			continue
		}
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		for _, p := range panels {
			p.print(w)
		}
		path := filepath.Join(out, e.name+".png")
		if err := savePlot(path, panels); err != nil {
			return err
		}
		fmt.Fprintf(w, "Drawn in %s\n\n", path)
	}
	return nil
}
