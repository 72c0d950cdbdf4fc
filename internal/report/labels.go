package report

import (
	"encoding/csv"
	"io"
	"strconv"

	"ccdsync/engine"
)

// Labels writes a CSV row for each node. Keys stay exactly as they were read,
// so that the rows join back to their source, unless w is a terminal.
func Labels(w io.Writer, model *engine.Model) error {
	terminal := IsTerminal(w)
	out := csv.NewWriter(w)
	if err := out.Write([]string{"node", "community", "gamma", "outlier", "runner_up"}); err != nil {
		return err
	}
	graph := model.Graph()
	for node := range graph.Len() {
		if !graph.Live(node) {
			continue
		}
		key, label, runnerUp := graph.Key(node), model.Label(node), ""
		if terminal {
			key = Escape(key)
		}
		if label.RunnerUp != 0 {
			runnerUp = strconv.FormatInt(label.RunnerUp, 10)
		}
		row := []string{key, strconv.FormatInt(label.Community, 10),
			strconv.FormatFloat(label.Gamma, 'f', 2, 64), strconv.FormatBool(label.Outlier), runnerUp}
		if err := out.Write(row); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
