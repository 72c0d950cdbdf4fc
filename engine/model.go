package engine

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/warm"
)

// Model is a graph with its trials and their consensus. Its methods take the
// node numbers of [Model.Graph]. Those that only read may run together, but not
// during Update, Reconfigure or ReserveIDs.
type Model struct {
	graph     *Graph
	net       *network
	options   Options
	algorithm *algorithm
	trials    *ensemble.Ensemble
	consensus *consensus.Consensus
	history   history
	updaters  []*warm.Updater // by thread

	validTrials, remoteTrials int
	runnerFault               error
	excess                    float64
}

// Label is what a model says of one node.
type Label struct {
	// Community counts from 1; 0 is the outlier group.
	Community int64 `json:"community"`
	// Gamma is the uncertainty, to two decimals: 0 for a node that is always with
	// its community, about 0.5 for a bridge between two, 1 for an isolated node.
	Gamma float64 `json:"gamma"`
	// Outlier marks a node in no block, or whose γ reaches Options.OutlierGamma.
	Outlier bool `json:"outlier"`
	// RunnerUp is the community that it joins next most often, or 0 for none.
	RunnerUp int64 `json:"runner_up"`
	// OwnGamma is the part of Gamma that is the node's own: how torn it is between
	// its neighbours. It is 0 inside a group that wavers as one.
	OwnGamma float64 `json:"own_gamma"`
	// Reason says why the node is an outlier, and is empty if it is none.
	Reason string `json:"reason,omitempty"`
}

// The reasons for which a node is an outlier.
const (
	// ReasonIsolated is for a node with no edge.
	ReasonIsolated = "isolated"
	// ReasonBridge is for a node whose own γ reaches Options.OutlierGamma.
	ReasonBridge = "bridge"
	// ReasonGroup is for a node that wavers together with its neighbours.
	ReasonGroup = "group"
)

// Summary describes a model as a whole.
type Summary struct {
	// Status is "ok" or "weak-structure". It is weak if fewer than half of the trials
	// are valid, or if they disagree and have next to no excess modularity.
	Status string `json:"status"`
	Nodes  int    `json:"nodes"`
	// Edges counts linked pairs of nodes.
	Edges int `json:"edges"`
	// Communities leaves out the outlier group.
	Communities int `json:"communities"`
	Outliers    int `json:"outliers"`
	// Modularity is that of the labels, at resolution 1.
	Modularity float64 `json:"modularity"`
	// ExcessModularity is the mean modularity of the trials, less what the method
	// finds in a random graph with the same degrees.
	ExcessModularity float64 `json:"excess_modularity"`
	// Mixing is the share of the edge weight that runs between communities.
	Mixing    float64 `json:"mixing"`
	MeanGamma float64 `json:"mean_gamma"`
	// UncertainShare is the share of nodes with γ above 0.
	UncertainShare float64 `json:"uncertain_share"`
	Trials         int     `json:"trials"`
	ValidTrials    int     `json:"valid_trials"`
	// RemoteTrials counts those that a TrialRunner ran, if the model comes straight from a full run.
	RemoteTrials int `json:"remote_trials"`
	// Warning is empty, or says in plain words why to take care.
	Warning string `json:"warning,omitempty"`
}

// Community describes one community.
type Community struct {
	ID        int64   `json:"id"`
	Size      int     `json:"size"`
	MeanGamma float64 `json:"mean_gamma"`
	// Conductance is the weight that leaves it, over its volume or the rest's, whichever is less.
	Conductance float64 `json:"conductance"`
}

// Affinity is how often a node joins a community.
type Affinity struct {
	Community int64   `json:"community"`
	Share     float64 `json:"share"`
}

// Event is a change in which communities there are. One-node communities come
// and go without one.
type Event struct {
	// Kind is "birth", "death", "split" or "merge".
	Kind string `json:"kind"`
	// Community was born, died, or kept its id through the split or merge.
	Community int64 `json:"community"`
	// Others split off from it, or merged into it.
	Others []int64 `json:"others,omitempty"`
	// Size is its size afterwards, or before its death.
	Size int `json:"size"`
}

func exportEvents(events []identity.Event) []Event {
	var list []Event
	for _, e := range events {
		list = append(list, Event(e))
	}
	return list
}

// Graph returns the graph that the model describes.
func (m *Model) Graph() *Graph { return m.graph }

// Options returns the model's settings.
func (m *Model) Options() Options { return m.options }

// NextID returns the least community id that was never used.
func (m *Model) NextID() int64 { return m.consensus.NextID }

// ReserveIDs keeps future communities from getting an id below next.
func (m *Model) ReserveIDs(next int64) {
	m.consensus.NextID = max(m.consensus.NextID, min(next, maxID))
}

// Label returns a node's label, or the zero Label once the node is deleted.
func (m *Model) Label(node int) Label { return m.export(m.consensus.Label(m.net.slot[node])) }

func (m *Model) export(l consensus.Label) Label {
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

// Summary returns the model's figures, in constant time.
func (m *Model) Summary() Summary {
	f := m.consensus.Figures()
	s := Summary{
		Status: "ok", Nodes: m.graph.Nodes(), Edges: m.graph.Edges(), Communities: f.Communities, Outliers: f.Outliers,
		Modularity: tidy(f.Modularity), Mixing: tidy(f.Mixing), MeanGamma: tidy(f.MeanGamma),
		UncertainShare: tidy(f.UncertainShare),
		Trials:         m.options.Trials, ValidTrials: m.validTrials, RemoteTrials: m.remoteTrials,
		ExcessModularity: tidy(m.excess),
	}
	weakness := m.weakness()
	if weakness != "" {
		s.Status, weakness = "weak-structure", weakness+", so the labels may mean little"
	}
	warnings := []string{weakness, m.history.Warning, m.options.ignored()}
	if m.runnerFault != nil {
		warnings = append(warnings, m.runnerFault.Error())
	}
	s.Warning = strings.Join(slices.DeleteFunc(warnings, func(w string) bool { return w == "" }), "; ")
	return s
}

// tidy drops the digits that depend on the order in which a sum was made.
func tidy(x float64) float64 { return float64(int64(math.Round(x*1e9))) / 1e9 }

// Communities lists the communities, the outlier group included, largest first.
func (m *Model) Communities() []Community {
	ids := m.consensus.IDs()
	list := make([]Community, len(ids))
	for k, id := range ids {
		list[k], _ = m.Community(id)
	}
	slices.SortFunc(list, func(x, y Community) int { return cmp.Or(y.Size-x.Size, cmp.Compare(x.ID, y.ID)) })
	return list
}

// Community returns one community, if it exists.
func (m *Model) Community(id int64) (Community, bool) {
	size, meanGamma, conductance := m.consensus.Community(id)
	return Community{ID: id, Size: size, MeanGamma: tidy(meanGamma), Conductance: tidy(conductance)}, size > 0
}

// Members lists the nodes of a community, in order of number.
func (m *Model) Members(id int64) []int { return m.nodesOf(m.consensus.Members(id)) }

// nodesOf turns slots into node numbers, in order and without repeats.
func (m *Model) nodesOf(slots []int32) []int {
	nodes := make([]int, len(slots))
	for k, slot := range slots {
		nodes[k] = int(m.net.node[slot])
	}
	slices.Sort(nodes)
	return slices.Compact(nodes)
}

// Affinities lists the communities that a node joins in the probed trials, most
// often first. What the shares leave short of 1 is spent with the bulk of none.
func (m *Model) Affinities(node int) []Affinity {
	var list []Affinity
	for _, a := range m.consensus.Affinities(m.net.slot[node]) {
		list = append(list, Affinity(a))
	}
	return list
}

// Together returns the share of trials that put two nodes in one community.
func (m *Model) Together(a, b int) float64 { return m.consensus.Together(m.net.slot[a], m.net.slot[b]) }
