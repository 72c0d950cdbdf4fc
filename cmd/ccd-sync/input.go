package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/pflag"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/report"
)

// addLayoutFlags adds the flags that describe an edge list.
func addLayoutFlags(flags *pflag.FlagSet, layout *edgelist.Options) {
	layout.AddFlags(flags)
	// Those who know run --weight will expect it here.
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		if name == "weight" {
			name = "weight-column"
		}
		return pflag.NormalizedName(name)
	})
}

// readEdgeList reads the FILE of detect and load, warns of each guess made,
// and also returns how it was read.
func readEdgeList(
	ctx context.Context, console *report.Console, path string, layout edgelist.Options, cfg *config.Config,
) (*engine.Graph, edgelist.Report, error) {
	input, err := openInput(ctx, path)
	if err != nil {
		return nil, edgelist.Report{}, wrongInput{err}
	}
	defer input.Close()
	layout.SkipBadWeights = cfg.Jobs[0].Scope.BadWeight == config.BadWeightSkip
	layout.MaxEdges = cfg.Limits.MaxEdges
	graph, result, err := edgelist.ReadGraph(ctx, input, layout)
	if err != nil {
		return nil, result, fmt.Errorf("%s: %w", sourceName(path), err)
	}
	for _, note := range result.Notes {
		fmt.Fprintf(console, "ccd-sync: warning: %s: %s\n", sourceName(path), note)
	}
	return graph, result, nil
}

func openInput(ctx context.Context, path string) (io.ReadCloser, error) {
	if path == "-" {
		if report.IsTerminal(os.Stdin) {
			return nil, errors.New("standard input is the terminal; pipe an edge list in, or name a file")
		}
		// A read of standard input cannot be interrupted, but a read of this pipe can.
		r, w := io.Pipe()
		context.AfterFunc(ctx, func() { w.CloseWithError(ctx.Err()) })
		go func() {
			_, err := io.Copy(w, os.Stdin)
			w.CloseWithError(err)
		}()
		return r, nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name an edge list", path)
	}
	return os.Open(path)
}

func sourceName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}
