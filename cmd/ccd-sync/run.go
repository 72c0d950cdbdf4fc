package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/report"
	"ccdsync/internal/syncer"
)

// syncSections are the settings that a sync depends on.
var syncSections = []string{"jobs", "neo4j", "cache", "limits", "nats", "log", "scope", "detect", "write"}

func newRun(console *report.Console) *cobra.Command {
	var mode syncer.RunMode
	var asJSON, yes bool
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Sync each job once",
		Long: `Sync each job once: read its graph, detect its communities, and write what
changed. With a warm cache, only the changes since the last run are computed.`,
		Example: `  ccd-sync run --dry-run
  ccd-sync run --labels Person --types KNOWS --weight strength --key email
  ccd-sync run --config jobs.yaml --job people --json`,
		Args: noArgs,
	}
	cmd.Flags().BoolVar(&mode.DryRun, "dry-run", false, "compute and report, but write nothing")
	cmd.Flags().BoolVar(&mode.Full, "full", false, "read and compute afresh; community ids are kept")
	cmd.Flags().BoolVar(&yes, "yes", false, "do not ask before erasing the results of other settings")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON summary a job, a line each")
	return withSettings(cmd, slices.Concat(syncSections, changeSections), func(cfg *config.Config, _ []string) error {
		options, err := syncOptions(cfg, console)
		if err != nil {
			return err
		}
		options.Progress = func(p syncer.Progress) { console.Progress(p.Job+" "+p.Phase, p.Done, p.Total) }
		options.Confirm = func(ctx context.Context) bool {
			return yes || console.Confirm(ctx, cmd.InOrStdin(), "Erase the earlier result?")
		}
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		finishNotifying, err := startNotifying(db, &options, func(string, string) {})
		if err != nil {
			return err
		}
		defer finishNotifying(cmd.Context(), runLinger)
		return eachJob(cmd.Context(), console, jobNames(cfg), func(i int) error {
			summary, err := syncer.Run(cmd.Context(), db, cfg.Jobs[i], mode, options)
			console.Clear()
			switch {
			case err != nil:
			case asJSON:
				err = report.JSON(cmd.OutOrStdout(), summary)
			default:
				_, err = fmt.Fprint(cmd.OutOrStdout(), report.Sync(summary, cfg.Jobs[i].Write.Prefix))
			}
			return err
		})
	})
}

// syncOptions returns what a sync needs besides its settings.
func syncOptions(cfg *config.Config, console *report.Console) (syncer.Options, error) {
	log := console.Logger(cfg.Log)
	runner, err := trialRunner(cfg.NATS, log)
	return syncer.Options{Log: log, Runner: runner, History: cfg.History}, err
}

func jobNames(cfg *config.Config) []string {
	names := make([]string, len(cfg.Jobs))
	for i, job := range cfg.Jobs {
		names[i] = job.Name
	}
	return names
}
