package engine

import (
	"fmt"
	"slices"
	"strings"
)

func joinWarnings(warnings []string) string {
	return strings.Join(slices.DeleteFunc(warnings, func(w string) bool { return w == "" }), "; ")
}

// fewNodes is the size below which a share of the nodes is no ground for a warning.
const fewNodes = 50

// giantComponent warns if the components tell next to nothing apart.
func (m *clustering) giantComponent() string {
	if size := m.consensus.DominantSize(); !m.algorithm.components || size < fewNodes || 2*size <= m.graph.Nodes() {
		return ""
	}
	return "one component holds over half of the nodes: set max_degree if hubs join them, or else use algorithm leiden"
}

// missedGroups warns if each trial found as many communities as it was asked for, and their consensus has fewer.
func (m *clustering) missedGroups() string {
	f, asked := m.consensus.Figures(), m.options.Groups
	found := f.Communities
	if m.options.Outliers != "group" {
		found -= f.Isolated
	}
	if found >= asked || m.history.Warning != "" {
		return ""
	}
	return fmt.Sprintf("groups is %d, but the trials agree on only %d; set trials to 1 for the groups of a single run",
		asked, found)
}

// commonKnown warns if most nodes have the same known label, which is then likely to stand for none.
func (m *clustering) commonKnown() string {
	if !m.algorithm.known {
		return ""
	}
	counts := map[string]int{}
	for _, label := range m.graph.known {
		if counts[label]++; counts[label] >= fewNodes && 2*counts[label] > m.graph.Nodes() {
			return "over half of the nodes have the same known label, and so are one community; " +
				"if that value means unknown, as -1 often does, remove it from them"
		}
	}
	return ""
}
