package engine

import (
	"cmp"
	"iter"
	"math"
	"slices"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/warm"
)

// clustering is the trials of one whole graph, and their consensus.
type clustering struct {
	*subject
	net       *network
	algorithm *algorithm
	trials    *ensemble.Ensemble
	consensus *consensus.Consensus
	// labels copies those of the consensus, by node. A pass over the nodes would otherwise jump all over its memory.
	labels   []consensus.Label
	history  history
	updaters []*warm.Updater // by thread

	validTrials, remoteTrials int
	runnerFault               error
	excess                    float64
}

func (m *clustering) nextID() *int64 { return &m.consensus.NextID }

func (m *clustering) label(node int) Label { return m.export(m.labels[node]) }

func (m *clustering) copyLabels() {
	m.labels = csr.WithRoom[consensus.Label](len(m.net.node))
	for slot := range int32(len(m.labels)) {
		m.copyLabel(slot)
	}
}

func (m *clustering) copyLabel(slot int32) { m.labels[m.net.node[slot]] = m.consensus.Label(slot) }

func (m *clustering) export(l consensus.Label) Label {
	if l.Community < 0 {
		return Label{}
	}
	label := Label{
		Community: l.Community, RunnerUp: l.RunnerUp, Outlier: m.consensus.Outlier(l),
		Gamma: float64(l.Percent) / 100, OwnGamma: float64(l.Own) / 100,
	}
	switch {
	case !label.Outlier:
	case l.Isolated:
		label.Reason = ReasonIsolated
	case label.OwnGamma >= m.options.OutlierGamma:
		label.Reason = ReasonBridge
	default:
		label.Reason = ReasonGroup
	}
	return label
}

func (m *clustering) summary() Summary {
	f := m.consensus.Figures()
	s := Summary{
		Status: "ok", Nodes: m.graph.Nodes(), Edges: m.graph.Edges(), Communities: f.Communities, Outliers: f.Outliers,
		Modularity: tidy(f.Modularity), Mixing: tidy(f.Mixing), MeanGamma: tidy(f.MeanGamma),
		UncertainShare: tidy(f.UncertainShare),
		Trials:         m.options.Trials, ValidTrials: m.validTrials, RemoteTrials: m.remoteTrials,
		ExcessModularity: tidy(m.excess), Evidence: m.history.Evidence,
	}
	if m.algorithm.resolution {
		s.Resolution = tidy(m.resolution())
	}
	weakness := m.weakness()
	if weakness != "" {
		s.Status, weakness = "weak-structure", weakness+", so the labels may mean little"
	}
	warnings := []string{weakness, m.history.Warning, m.giantComponent(), m.missedGroups(), m.options.ignored()}
	if m.runnerFault != nil {
		warnings = append(warnings, m.runnerFault.Error())
	}
	s.Warning = joinWarnings(warnings)
	return s
}

// tidy drops the digits that depend on the order in which a sum was made.
func tidy(x float64) float64 { return float64(int64(math.Round(x*1e9))) / 1e9 }

func (m *clustering) isolated() int { return m.consensus.Figures().Isolated }

func (m *clustering) communityIDs() []int64 { return m.consensus.IDs() }

func (m *clustering) community(id int64) Community {
	size, meanGamma, conductance := m.consensus.Community(id)
	return Community{ID: id, Size: size, MeanGamma: tidy(meanGamma), Conductance: tidy(conductance)}
}

func (m *clustering) members(id int64) []int { return m.nodesOf(m.consensus.Members(id)) }

// nodesOf turns slots into node numbers, in order and without repeats.
func (m *clustering) nodesOf(slots []int32) []int {
	nodes := make([]int, len(slots))
	for k, slot := range slots {
		nodes[k] = int(m.net.node[slot])
	}
	return distinct(nodes)
}

// distinct sorts a list and drops its repeats, in place.
func distinct[T cmp.Ordered](list []T) []T {
	slices.Sort(list)
	return slices.Compact(list)
}

func (m *clustering) affinities(node int) []Affinity {
	var list []Affinity
	for _, a := range m.consensus.Affinities(m.net.slot[node]) {
		list = append(list, Affinity(a))
	}
	return list
}

func (m *clustering) together(a, b int) float64 {
	return m.consensus.Together(m.net.slot[a], m.net.slot[b])
}

func (m *clustering) trialLabels(node int, buf []int32) []int32 {
	if row := m.trials.Row(m.net.slot[node]); row[0] != ensemble.Alone {
		for _, t := range m.consensus.Used {
			buf = append(buf, row[t])
		}
	}
	return buf
}

func (m *clustering) readOrder() []int {
	nodes := make([]int, 0, m.graph.Nodes())
	for _, node := range m.net.node {
		if m.graph.Live(int(node)) {
			nodes = append(nodes, int(node))
		}
	}
	return nodes
}

func (m *clustering) neighbours(node int) iter.Seq2[int, float64] { return m.graph.Neighbours(node) }

func (m *clustering) clustered() *Graph {
	if m.graph.inKeyOrder() {
		return m.graph.clone()
	}
	g, _ := m.graph.With() // Only a change can make it fail.
	return g
}

func (m *clustering) weight(from, to int) float64 { return m.graph.Weight(from, to) }

func (m *clustering) dampedAmong() map[string]int { return nil }

func (m *clustering) hubs() []Hub { return nil }

func (m *clustering) rename(ids map[int64]int64) Change {
	slots := m.consensus.Rename(ids)
	for _, slot := range slots {
		m.copyLabel(slot)
	}
	nodes := m.nodesOf(slots)
	return Change{Nodes: nodes, Stored: nodes}
}
