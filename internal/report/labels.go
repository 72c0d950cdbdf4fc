package report

import (
	"bufio"
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"ccdsync/engine"
	"ccdsync/internal/spelling"
)

// DefaultColumns are those that scripts can rely on without asking.
const DefaultColumns = "node,community,gamma,outlier,runner_up"

// A Column is one column of the CSV of labels.
type Column struct {
	name string
	cell func(r row) string
}

// row is what the columns are taken from.
type row struct {
	engine.Label
	key  string
	path []int64
}

var knownColumns = []Column{
	{"node", func(r row) string { return r.key }},
	{"community", func(r row) string { return strconv.FormatInt(r.Community, 10) }},
	{"gamma", func(r row) string { return strconv.FormatFloat(r.Gamma, 'f', 2, 64) }},
	{"outlier", func(r row) string { return strconv.FormatBool(r.Outlier) }},
	{"runner_up", func(r row) string {
		if r.RunnerUp == 0 {
			return ""
		}
		return strconv.FormatInt(r.RunnerUp, 10)
	}},
	{"own_gamma", func(r row) string { return strconv.FormatFloat(r.OwnGamma, 'f', 2, 64) }},
	{"reason", func(r row) string { return r.Reason }},
	{"path", func(r row) string {
		text := strconv.FormatInt(r.Community, 10)
		for _, id := range r.path[min(len(r.path), 1):] {
			text += "/" + strconv.FormatInt(id, 10)
		}
		return text
	}},
}

func columnNames(columns []Column) []string {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.name
	}
	return names
}

// ColumnChoices lists the names that ParseColumns accepts, for a person.
func ColumnChoices() string { return strings.Join(columnNames(knownColumns), ", ") }

// ParseColumns reads a list of names separated by commas.
func ParseColumns(list string) ([]Column, error) {
	known := columnNames(knownColumns)
	var columns []Column
	for name := range strings.SplitSeq(list, ",") {
		name = strings.TrimSpace(name)
		i := slices.Index(known, name)
		switch {
		case name == "":
			return nil, fmt.Errorf("%q has an empty name (the columns are %s)", list, ColumnChoices())
		case i < 0:
			return nil, fmt.Errorf("there is no column %q%s (the columns are %s)",
				name, spelling.Hint(name, known), ColumnChoices())
		case slices.Contains(columnNames(columns), name):
			return nil, fmt.Errorf("%s is listed twice; name each column once", name)
		}
		columns = append(columns, knownColumns[i])
	}
	return columns, nil
}

// Labelled is a graph with its labels, such as a model.
type Labelled interface {
	Graph() *engine.Graph
	Label(node int) engine.Label
	Path(node int) []int64
}

// Labels writes a CSV row for some nodes, which are in order, or with nil for all but the items. Keys
// stay exactly as they were read, so that the rows join back to their source, unless w is a terminal.
func Labels(w io.Writer, model Labelled, only []int, columns []Column) error {
	terminal := IsTerminal(w)
	buffer := bufio.NewWriter(w)
	out := csv.NewWriter(buffer) // It adopts the buffer, so the two can take turns.
	if err := out.Write(columnNames(columns)); err != nil {
		return err
	}
	graph, cells := model.Graph(), make([]string, len(columns))
	for node := range graph.Len() {
		if _, wanted := slices.BinarySearch(only, node); !graph.Live(node) || graph.Item(node) || only != nil && !wanted {
			continue
		}
		r := row{model.Label(node), graph.Key(node), model.Path(node)}
		if terminal {
			r.key = Escape(r.key)
		}
		for i, column := range columns {
			cells[i] = column.cell(r)
		}
		if err := writeRow(out, buffer, cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

// writeRow quotes a lone empty cell, since readers of CSV skip a blank line and would lose the row.
func writeRow(out *csv.Writer, buffer *bufio.Writer, row []string) error {
	if len(row) > 1 || row[0] != "" {
		return out.Write(row)
	}
	_, err := buffer.WriteString("\"\"\n")
	return err
}

// Tie is an edge between two keys. Item is the caption of the target, if that is an item.
type Tie struct {
	Source, Target string
	Weight         float64
	Item           string
}

// Ties writes an edge list as CSV.
func Ties(w io.Writer, ties []Tie) error {
	rows, terminal := [][]string{{"source", "target", "weight", "item"}}, IsTerminal(w)
	for _, t := range ties {
		if terminal {
			t.Source, t.Target, t.Item = Escape(t.Source), Escape(t.Target), Escape(t.Item)
		}
		rows = append(rows, []string{t.Source, t.Target, strconv.FormatFloat(t.Weight, 'g', -1, 64), t.Item})
	}
	return csv.NewWriter(w).WriteAll(rows)
}
