package main

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/admin"
	"ccdsync/internal/report"
)

func newStatus() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show each job's state",
		Long:  "Show each job's state. It reads only Neo4j, so it works beside a daemon, or on another machine.",
		Example: `  ccd-sync status
  ccd-sync status --job people --json`,
		Args: noArgs,
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a job, a line each")
	return withSettings(cmd, []string{"jobs", "neo4j", "cache", "log"}, func(cfg *config.Config, _ []string) error {
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		statuses, err := admin.Statuses(cmd.Context(), db)
		if err != nil {
			return err
		}
		if cmd.Flags().Changed("job") {
			statuses = slices.DeleteFunc(statuses, func(s admin.Status) bool { return !s.Configured })
		}
		if asJSON {
			return report.JSON(cmd.OutOrStdout(), statuses...)
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), report.Statuses(statuses, time.Now()))
		return err
	})
}
