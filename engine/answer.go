package engine

import "ccdsync/engine/internal/identity"

// Label is what a model says of one node.
type Label struct {
	// Community counts from 1. 0 is the outlier group, or a community below Options.MinSize.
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
	// ReasonIsolated is for a node that no edge or item ties to another.
	ReasonIsolated = "isolated"
	// ReasonBridge is for a node whose own γ reaches Options.OutlierGamma.
	ReasonBridge = "bridge"
	// ReasonGroup is for a node that wavers together with its neighbours.
	ReasonGroup = "group"
)

// Summary describes a model as a whole.
type Summary struct {
	// Status is "ok" or "weak-structure". It is weak if the trials have next to no excess modularity, and either
	// disagree or are mostly invalid. Under Consensus "ccd" it is enough that they are mostly invalid.
	Status string `json:"status"`
	// Nodes leaves out the items, as do all the figures but those of the edges.
	Nodes int `json:"nodes"`
	// Edges counts the linked pairs of nodes that were clustered.
	Edges int `json:"edges"`
	// Items counts the items, and Parts the parts of a graph that has several.
	Items int `json:"items,omitempty"`
	Parts int `json:"parts,omitempty"`
	// Hubs counts the nodes that lost their edges to Options.MaxDegree.
	Hubs int `json:"hubs,omitempty"`
	// Ungrouped counts the nodes whose community is below Options.MinSize.
	Ungrouped int `json:"ungrouped,omitempty"`
	// Levels counts the levels under Options.MaxSize, the top included, and Leaves the communities that are not split.
	Levels int `json:"levels,omitempty"`
	Leaves int `json:"leaves,omitempty"`
	// Communities counts those at the top, but for the outlier group.
	Communities int `json:"communities"`
	Outliers    int `json:"outliers"`
	// Resolution is the one in use: the middle of a range, or that of the part with most edges.
	// It is 0 for a method that has none.
	Resolution float64 `json:"resolution,omitempty"`
	// Evidence is how much shorter the labels of the last full run make the description of the
	// graph than its degrees alone do, in nats an edge.
	Evidence float64 `json:"evidence"`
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
	// Below the top it is always over its own.
	Conductance float64 `json:"conductance"`
	// Level is 0 at the top, where there is no Parent. Height is the number of levels below it.
	Level  int   `json:"level,omitempty"`
	Parent int64 `json:"parent,omitempty"`
	Height int   `json:"height,omitempty"`
}

// Affinity is how often a node joins a community.
type Affinity struct {
	Community int64   `json:"community"`
	Share     float64 `json:"share"`
}

// Event is a change in which communities there are. One-node communities come
// and go without one, unless they merge.
type Event struct {
	// Kind is "birth", "death", "split" or "merge". The daemon adds "grew", "shrank", "alert" and "cleared".
	Kind string `json:"kind"`
	// Community was born, died, or kept its id through the split or merge.
	Community int64 `json:"community"`
	// Others split off from it, or merged into it.
	Others []int64 `json:"others,omitempty"`
	// Size is its size afterwards, or before its death.
	Size int `json:"size"`
	// Level is that of Community.
	Level int `json:"level,omitempty"`
	// Alert names the one that has started or stopped to hold.
	Alert string `json:"alert,omitempty"`
}

func exportEvents(events []identity.Event) []Event {
	var list []Event
	for _, e := range events {
		list = append(list, Event{Kind: e.Kind, Community: e.Community, Others: e.Others, Size: e.Size, Level: e.Level})
	}
	return list
}
