package main

import (
	"encoding/csv"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/connector/load"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/generate"
	"ccdsync/internal/report"
)

func newLoad(console *report.Console) *cobra.Command {
	var layout edgelist.Options
	var label, relType string
	cmd := &cobra.Command{
		Use:   "load FILE",
		Short: "Import an edge list into Neo4j",
		Long: `Import an edge list (- is standard input) as (:Node {id})-[:LINK {weight}]->(:Node).
Every row is checked before anything is written. Loading a file twice changes nothing,
and a file without weights leaves those in the database alone.`,
		Example: `  ccd-sync sample | ccd-sync load - --label Service --type CALLS
  ccd-sync load calls.csv --source-column caller --target-column callee --weight-column minutes`,
		Args: oneFile,
	}
	cmd.Flags().StringVar(&label, "label", "Node", "`label` of the nodes")
	cmd.Flags().StringVar(&relType, "type", "LINK", "`type` of the relationships")
	addLayoutFlags(cmd.Flags(), &layout)
	sections := []string{"neo4j", "scope.bad_weight", "limits.max_edges", "log"}
	return withSettings(cmd, sections, func(cfg *config.Config, args []string) error {
		if label == "" || relType == "" {
			return wrongInput{errors.New("--label and --type may not be empty; leave them out for Node and LINK")}
		}
		graph, read, err := readEdgeList(cmd.Context(), console, args[0], layout, cfg)
		if err != nil {
			return err
		}
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		relationships, err := load.Graph(cmd.Context(), db, graph, load.Options{
			Label: label, Type: relType, KeepWeights: !read.Weighted,
			Progress: func(done, total int) { console.Progress("load", done, total) },
		})
		if err != nil {
			return err
		}
		console.Clear()
		_, err = fmt.Fprint(cmd.OutOrStdout(), report.Loaded(graph.Nodes(), relationships, label, relType))
		return err
	})
}

func newSample() *cobra.Command {
	return &cobra.Command{
		Use:   "sample",
		Short: "Print a small edge list to try things on",
		Long: `Print a generated edge list: the calls between the services of an imaginary shop.
Its domains form communities, and a few services, such as checkout, bridge them.`,
		Example: "  ccd-sync sample | ccd-sync detect -",
		Args:    noArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			sample := generate.Sample()
			rows := [][]string{{"source", "target"}}
			for _, edge := range sample.Edges {
				rows = append(rows, []string{sample.Key(int(edge[0])), sample.Key(int(edge[1]))})
			}
			return csv.NewWriter(cmd.OutOrStdout()).WriteAll(rows)
		},
	}
}
