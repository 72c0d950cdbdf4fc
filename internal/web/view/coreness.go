package view

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"ccdsync/internal/syncer"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// Coreness is the diagram of coreness against γ. It lists the nodes of the cell
// that the query's cell names, if there is one. The first two arguments are those of RecentCores.
func Coreness(s *analysis.Cores, asOf time.Time, cell string, name Namer) Page {
	if s == nil {
		return Message{
			Title: "Working out the coreness", Progress: &syncer.Progress{},
			Text: "On a graph of this size that takes some seconds. This page will fill in, or you can reload it.",
		}.Page()
	}
	// The lists belong to a census that other requests share.
	hubs, leaves := slices.Clone(s.Hubs), slices.Clone(s.Leaves)
	body := map[string]any{
		"Cores": s, "Hubs": hubs, "Leaves": leaves, "Deep": s.Edges[s.Deep], "Binned": s.Edges[len(s.Counts)] > len(s.Counts),
		"AsOf": asOf,
	}

	var dots []chart.Dot
	var columns []string
	var chosen []analysis.Node
	for column, counts := range s.Counts {
		low, high := s.Edges[column], s.Edges[column+1]-1
		columns = append(columns, strconv.Itoa(low))
		for row, nodes := range counts {
			if nodes == 0 {
				continue
			}
			id := fmt.Sprint(low, "-", row)
			dot := chart.Dot{Column: column, Row: row, Selected: id == cell, Bin: chart.Bin{
				Count:  nodes,
				Title:  fmt.Sprintf("%s with coreness %s and γ %s", plural(nodes, "node"), span(low, high), gammaSpan(row)),
				Link:   "?cell=" + id + "#cell",
				Marked: ratio(row, analysis.Rows) >= s.OutlierGamma,
			}}
			if dot.Selected {
				chosen = s.Cell(column, row, 25)
				body["Cell"], body["CellTitle"], body["CellTotal"] = chosen, dot.Title, nodes
			}
			dots = append(dots, dot)
		}
	}
	name(Each(hubs, leaves, chosen)...)

	plot := chart.NewScatter(dots, columns, analysis.Rows)
	body["Plot"], body["Border"], body["Limit"] = plot, plot.Left(float64(s.Deep)), chart.Percent(100-100*s.OutlierGamma)
	return Page{Title: "Hubs and leaves", Tab: "Coreness", Body: body, template: "coreness"}
}
