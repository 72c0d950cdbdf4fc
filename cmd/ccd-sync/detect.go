package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/memory"
	"ccdsync/internal/report"
	"ccdsync/internal/syncer"
)

func newDetect(console *report.Console) *cobra.Command {
	var layout edgelist.Options
	var summaryPath, columnList string
	cmd := &cobra.Command{
		Use:   "detect FILE",
		Short: "Detect communities in an edge list, with no database",
		Long: `Detect communities in an edge list (- is standard input), with no database, and
print a CSV row for each node. The delimiter, header and compression
are found from the file; flags settle what is ambiguous.`,
		Example: `  ccd-sync sample | ccd-sync detect - > labels.csv
  ccd-sync detect edges.csv --columns node,gamma,own_gamma,reason
  ccd-sync detect edges.csv --max-size 50 --columns node,path
  ccd-sync detect cards.csv --through target --max-degree 50 --algorithm components --min-size 3
  ccd-sync detect calls.csv.gz --weight-column minutes --algorithm infomap --summary summary.json`,
		Args: oneFile,
	}
	cmd.Flags().StringVar(&summaryPath, "summary", "",
		"write the summary to this `file` as JSON, instead of to standard error")
	addColumnsFlag(cmd, &columnList)
	cmd.Flags().StringVar(&layout.Through, "through", "",
		"the `end` of each row that is an item, such as a card or a film: source, target or the column's name")
	addLayoutFlags(cmd.Flags(), &layout)
	sections := []string{
		"jobs", "detect", "scope.bad_weight", "scope.max_degree", "scope.damp_hubs", "scope.min_weight",
		"limits", "nats", "log",
	}
	return withSettings(cmd, sections, func(cfg *config.Config, args []string) error {
		job, columns, err := jobAndColumns(cfg, columnList)
		if err != nil {
			return err
		}
		if job.Detect.Runner, err = trialRunner(cfg.NATS, console.Logger(cfg.Log)); err != nil {
			return err
		}
		if err := checkSummaryPath(summaryPath, args[0]); err != nil {
			return wrongInput{fmt.Errorf("--summary: %w", err)}
		}
		summary := syncer.Summary{Job: job.Name, Mode: "full"}
		lap := stopwatch()
		budget := fileBudget{memory.Find(cfg.Limits.Memory).WithinUlimit()}
		layout.Admit = budget.admitRows
		job.Detect.Progress = func(done, total int) { console.Progress("detect", done, total) }

		var model *engine.Model
		err = budget.within(cmd.Context(), func(ctx context.Context) error {
			graph, read, err := readEdgeList(ctx, console, args[0], layout, cfg)
			if err != nil {
				return err
			}
			summary.Skipped, summary.Seconds.Read = read.Skipped, lap()
			if err := budget.admitGraph(graph, job.Options()); err != nil {
				return err
			}
			model, err = engine.Detect(ctx, graph, job.Options())
			return err
		})
		if err != nil {
			return err
		}
		summary.Summary, summary.HubNames = advice.Summarise(model, edgelist.Name)
		summary.Largest, summary.Seconds.Detect = syncer.LargestOf(model), lap()

		console.Clear()
		if err := report.Labels(cmd.OutOrStdout(), model, nil, columns); err != nil {
			return err
		}
		summary.Written, summary.Seconds.Write = summary.Nodes, lap()
		return writeSummary(console, summaryPath, sourceName(args[0]), summary)
	})
}

// stopwatch returns a function that gives the seconds since its last call.
func stopwatch() func() float64 {
	last := time.Now()
	return func() float64 {
		start := last
		last = time.Now()
		return last.Sub(start).Seconds()
	}
}

// checkSummaryPath finds a bad path before the work is done, not after.
func checkSummaryPath(path, input string) error {
	if path == "" {
		return nil
	}
	if path == "-" {
		return errors.New("standard output holds the labels; name a file")
	}
	target, err := os.Stat(path)
	if err != nil {
		_, err = os.Stat(filepath.Dir(path))
		return err
	}
	if target.IsDir() {
		return fmt.Errorf("%s is a folder; name a file", path)
	}
	if source, err := os.Stat(input); err == nil && os.SameFile(source, target) {
		return fmt.Errorf("%s is the edge list itself; name another file", path)
	}
	return nil
}

func writeSummary(console io.Writer, path, source string, summary syncer.Summary) error {
	if path == "" {
		_, err := io.WriteString(console, report.Detection(source, summary))
		return err
	}
	if summary.Warning != "" {
		fmt.Fprintln(console, "ccd-sync: warning:", summary.Warning)
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	return errors.Join(report.JSON(file, summary), file.Close())
}

func newAlgorithms() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "algorithms",
		Short:   "List the methods, with their cost, limits and use",
		Example: "  ccd-sync algorithms",
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if asJSON {
				return report.JSON(cmd.OutOrStdout(), engine.Algorithms()...)
			}
			_, err := fmt.Fprint(cmd.OutOrStdout(), report.Algorithms(engine.Algorithms()))
			return err
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a method, a line each")
	return cmd
}
