package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/proposal"
	"ccdsync/internal/report"
)

func newInit(console *report.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Propose jobs from the database itself, as a settings file",
		Long: `Read the database's labels, types, constraints and degrees, try each job that
they suggest, and print a commented settings file with those that found
something. It writes nothing to the database.`,
		Example: `  ccd-sync init > ccd-sync.yaml
  ccd-sync run`,
		Args: noArgs,
	}
	return withSettings(cmd, []string{"neo4j", "limits"}, func(cfg *config.Config, _ []string) error {
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		progress := func(job string, done, total int) { console.Progress("trying "+job, done, total) }
		proposals, err := proposal.Propose(cmd.Context(), db, progress)
		console.Clear()
		if err != nil {
			return err
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), proposal.File(cfg.Neo4j, proposals))
		return err
	})
}
