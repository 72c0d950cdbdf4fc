package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/export"
	"ccdsync/internal/report"
)

func newExport(console *report.Console) *cobra.Command {
	var asOf, columnList string
	var community int64
	var edges bool
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Print a job's labels as CSV, and write nothing",
		Long: `Print a CSV row for each of a job's nodes, with the label that it has in Neo4j.
With --as-of, cluster the graph as it stood at that time instead. Neither Neo4j
nor the cache is changed.`,
		Example: `  ccd-sync export --key email > labels.csv
  ccd-sync export --time at --as-of 2030-01-31 --columns node,community
  ccd-sync export --community 7 --edges`,
		Args: noArgs,
	}
	addColumnsFlag(cmd, &columnList)
	cmd.Flags().StringVar(&asOf, "as-of", "", "count only the relationships up to this `time`, by scope.time")
	cmd.Flags().Int64Var(&community, "community", 0, "print only the community with this `id`, of any level")
	cmd.Flags().BoolVar(&edges, "edges", false, "print the ties of --community, in place of its labels")
	sections := []string{"jobs", "neo4j", "limits", "log", "scope", "detect", "write.prefix"}
	return withSettings(cmd, sections, func(cfg *config.Config, _ []string) error {
		job, columns, err := jobAndColumns(cfg, columnList)
		if err != nil {
			return err
		}
		if edges && (!cmd.Flags().Changed("community") || cmd.Flags().Changed("columns")) {
			return wrongInput{errors.New("--edges prints the ties of one community; give --community, and no --columns")}
		}
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		var result *export.Result
		if log := console.Logger(cfg.Log); cmd.Flags().Changed("as-of") {
			result, err = export.AsOf(cmd.Context(), db, job, asOf, log)
		} else {
			result, err = export.Present(cmd.Context(), db, job, log)
		}
		var members []int
		if err == nil && cmd.Flags().Changed("community") {
			members, err = result.Members(community)
		}
		if err != nil {
			return err
		}
		if !edges {
			return report.Labels(cmd.OutOrStdout(), result, members, columns)
		}
		ties, err := result.Ties(cmd.Context(), members)
		if err != nil {
			return err
		}
		return report.Ties(cmd.OutOrStdout(), ties)
	})
}

func addColumnsFlag(cmd *cobra.Command, list *string) {
	cmd.Flags().StringVar(list, "columns", report.DefaultColumns,
		"the `list` of columns to print, in order, from: "+report.ColumnChoices())
}

// jobAndColumns is for a command that prints the labels of one job.
func jobAndColumns(cfg *config.Config, columnList string) (config.Job, []report.Column, error) {
	if len(cfg.Jobs) > 1 {
		return config.Job{}, nil, wrongInput{fmt.Errorf("%s has the jobs %s; say whose settings to use with --job",
			cfg.File, strings.Join(jobNames(cfg), ", "))}
	}
	columns, err := report.ParseColumns(columnList)
	if err != nil {
		err = wrongInput{fmt.Errorf("--columns: %w", err)}
	}
	return cfg.Jobs[0], columns, err
}
