package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/admin"
	"ccdsync/internal/report"
)

func newClean(console *report.Console) *cobra.Command {
	var names []string
	var all bool
	cmd := &cobra.Command{
		Use:   "clean",
		Short: "Remove all that a job wrote",
		Long: `Remove a job's properties, outlier label, indexes, CCDJob and CCDCommunity nodes
and cache. The next sync numbers the communities afresh. A node of the job's
that holds something of yours stays, as CCDRetired.`,
		Example: `  ccd-sync clean
  ccd-sync clean --job people`,
		Args: noArgs,
	}
	cmd.Flags().StringSliceVar(&names, "job", nil,
		"the jobs to clean, a comma-separated `list`; they need not be in the settings")
	cmd.Flags().BoolVar(&all, "all", false, "clean every job in the settings")
	sections := []string{"neo4j", "cache", "scope", "write", "log"}
	return withSettings(cmd, sections, func(cfg *config.Config, _ []string) error {
		if len(names) == 0 {
			if names = jobNames(cfg); len(names) > 1 && !all {
				return wrongInput{fmt.Errorf("choose among the jobs %s with --job, or clean them all with --all",
					strings.Join(names, ", "))}
			}
		}
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		return eachJob(cmd.Context(), console, names, func(i int) error {
			cleaned, err := admin.Clean(cmd.Context(), db, names[i], console.Logger(cfg.Log))
			if err == nil {
				_, err = fmt.Fprint(cmd.OutOrStdout(), report.Cleaned(cleaned))
			}
			return err
		})
	})
}
