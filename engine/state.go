package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/parallel"
)

// State is the small part of a model that belongs to no node. With the graph
// and each node's [NodeState] it is all that [Restore] needs. Store it as JSON.
type State struct {
	// Version is that of the state, and of the NodeStates beside it. Version 1 left it at 0.
	Version int     `json:"version"`
	Options Options `json:"options"`
	// Resolutions has each trial's resolution.
	Resolutions []float64 `json:"resolutions"`
	// Used are the trials that γ rests on, and Kept those that the labels do.
	Used []int `json:"used"`
	Kept []int `json:"kept"`
	// NextID is the least community id that was never used.
	NextID int64 `json:"next_id"`
	// Unit is the weight that the methods see as 1.
	Unit float64 `json:"unit"`
	history
	// Damped says that the hubs of a divided graph are damped.
	Damped bool `json:"damped,omitempty"`
	// Parts has the states of a divided graph's parts, by name. The fields from Resolutions to Unit, but for
	// NextID, are then unset.
	Parts map[string]PartState `json:"parts,omitempty"`
}

// PartState is what belongs to one part of a graph, and to none of its nodes. Store it as JSON.
type PartState struct {
	Resolutions []float64 `json:"resolutions"`
	Used        []int     `json:"used"`
	Kept        []int     `json:"kept"`
	NextID      int64     `json:"next_id"`
	Unit        float64   `json:"unit"`
	// Magnitude is the binary logarithm of its [Model.DampedAmong].
	Magnitude uint8 `json:"magnitude,omitempty"`
	history
}

// The values of State.Version that are written. For version 1, Restore works out
// own γ and the modularity of chance, which it lacks.
const wholeVersion, dividedVersion = 2, 3

// NodeState is one node's part of a model.
type NodeState struct {
	Label Label
	// Single marks a node that is in no block.
	Single bool
	// Trials has its community in each trial, or -1 throughout if it has no edge.
	Trials []int32
	// Within takes the place of Trials in a divided graph. It has the node's state in each part that it is in.
	Within []NodeState
	// Path is its [Model.Path] if that goes below the top. Restore keeps it, so its memory must not be reused.
	Path []int64
}

// State returns what belongs to no node.
func (m *Model) State() State {
	s := m.result.state()
	s.Options.Progress, s.Options.Runner = nil, nil
	return s
}

func (m *clustering) state() State {
	return State{
		Version: wholeVersion, Options: m.options, Used: slices.Clone(m.consensus.Used), Kept: slices.Clone(m.consensus.Kept),
		NextID: m.consensus.NextID, Unit: m.net.unit, history: m.history, Resolutions: m.resolutions(),
	}
}

// NodeState returns a node's state. Its Trials reuse the memory of buf, which may be nil.
func (m *Model) NodeState(node int, buf []int32) NodeState {
	s := m.result.nodeState(node, buf)
	if m.tree != nil {
		s.Path = m.tree.Path(int32(node))
	}
	return s
}

func (m *clustering) nodeState(node int, buf []int32) NodeState {
	slot, l := m.net.slot[node], m.labels[node]
	return NodeState{Label: m.export(l), Single: l.Single, Trials: append(buf[:0], m.trials.Row(slot)...)}
}

// Restore rebuilds a model from its stored parts, without running its trials again.
// g comes from a [Builder] or from [Graph.With]. state is called once for each of
// its nodes, in order, and may reuse the memory of Trials. Parts that do not fit
// together give an error.
func Restore(g *Graph, s State, state func(node int) NodeState) (*Model, error) {
	var paths [][]int64
	m, err := restore(context.Background(), g, s, func(node int) NodeState {
		n := state(node)
		if s.Options.MaxSize > 0 {
			paths = append(paths, n.Path)
		}
		return n
	})
	if err == nil && s.Options.MaxSize > 0 {
		m.tree = m.newTree()
		err = m.tree.Restore(context.Background(), paths, m.NextID())
	}
	if err != nil {
		return nil, fmt.Errorf("the stored model is inconsistent: %w", err)
	}
	return m, nil
}

func restore(ctx context.Context, g *Graph, s State, state func(node int) NodeState) (*Model, error) {
	if err := s.Options.Validate(); err != nil {
		return nil, err
	}
	switch {
	case s.Version > dividedVersion:
		return nil, fmt.Errorf("it has version %d, and this release reads %d", s.Version, dividedVersion)
	case !g.inKeyOrder():
		return nil, errors.New("the graph has been updated; copy it with With first")
	case s.Version == dividedVersion:
		d, err := restoreDivision(ctx, g, s, state)
		if err != nil {
			return nil, err
		}
		return newModel(d.subject, d), nil
	case s.Options.divides(g):
		return nil, errors.New("the graph is divided, and the state is not")
	}
	c, err := restoreClustering(ctx, g, s, state)
	if err != nil {
		return nil, err
	}
	return newModel(c.subject, c), nil
}

func restoreClustering(ctx context.Context, g *Graph, s State, state func(node int) NodeState) (*clustering, error) {
	o := s.Options
	if err := s.check(g); err != nil {
		return nil, err
	}
	m := &clustering{subject: &subject{g, o}, algorithm: findAlgorithm(o.Algorithm), history: s.history}
	var labels []consensus.Label
	var trials *ensemble.Table
	err := parallel.Each(ctx, o.threads(), 2, func(_, task int) (err error) {
		if task == 0 {
			m.net = newNetwork(g, o.Directed, s.Unit)
		} else {
			labels, trials, err = m.readStates(state)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	net := m.net
	if !(net.Total <= 4*heaviest*float64(g.Edges())) {
		return nil, errors.New("the weights do not fit their unit")
	}
	if len(labels) >= renumberNodes {
		if err := net.arrange(ctx, communityNumbers(labels), o.threads()); err != nil {
			return nil, err
		}
		labels, trials = reordered(labels, net.node), trials.Select(net.node)
	}
	if m.trials, err = ensemble.Recount(ctx, net.Graph, trials, s.Resolutions, o.threads()); err != nil {
		return nil, err
	}
	if s.Version < 2 {
		m.history.Upgraded, m.history.Weight = true, net.Total
		if err := m.measureChance(ctx); err != nil {
			return nil, err
		}
	}
	m.scoreTrials()
	m.consensus = consensus.New(net.Graph, m.trials, net.hashes(g, o.Seed), slices.Clone(net.node),
		m.settings(s.Used, s.Kept))
	if err := m.consensus.Restore(ctx, labels, s.NextID, s.Version > 1); err != nil {
		return nil, err
	}
	if m.copyLabels(); !s.Scored && s.Evidence == 0 {
		m.scoreLabels(nil)
	}
	return m, nil
}

// readStates returns the labels and the trials by node.
func (m *clustering) readStates(state func(node int) NodeState) (_ []consensus.Label, _ *ensemble.Table, err error) {
	g, trials := m.graph, m.options.Trials
	// Each change since the last full run took away one node at most, and no
	// trial ever had more labels than there were nodes.
	labelLimit := g.Len() + m.history.Churn + smallBatch
	labels, unknown := make([]consensus.Label, g.Len()), make([]int32, trials)
	table := ensemble.Collect(g.Len(), trials, func(node int32) []int32 {
		if err != nil {
			return unknown
		}
		n, lowest, highest := state(int(node)), 0, labelLimit
		if len(g.out.Columns(node))+g.in.Len(node) == 0 {
			lowest, highest = ensemble.Alone, ensemble.Alone
		}
		ordered := 0 <= n.Label.OwnGamma && n.Label.OwnGamma <= n.Label.Gamma && n.Label.Gamma <= 1
		if len(n.Trials) != trials || int(slices.Min(n.Trials)) < lowest || int(slices.Max(n.Trials)) > highest || !ordered {
			err = fmt.Errorf("the state of node %q does not fit the graph", g.Key(int(node)))
			return unknown
		}
		labels[node] = consensus.Label{
			Community: n.Label.Community, RunnerUp: n.Label.RunnerUp, Single: n.Single,
			Percent: uint8(math.Round(100 * n.Label.Gamma)), Own: uint8(math.Round(100 * n.Label.OwnGamma)),
		}
		return n.Trials
	})
	return labels, table, err
}

// communityNumbers numbers the communities from 0. They give a large restored model the locality of a full run.
func communityNumbers(labels []consensus.Label) []int32 {
	groups, numbers := make([]int32, len(labels)), map[int64]int32{}
	for node, l := range labels {
		number, seen := numbers[l.Community]
		if !seen {
			number = int32(len(numbers))
			numbers[l.Community] = number
		}
		groups[node] = number
	}
	return groups
}

// maxChurn, times the size of the graph, is more than any model can have seen
// between full runs; it keeps a damaged count from sizing an allocation.
const maxChurn = 4

func (s State) check(g *Graph) error {
	o := s.Options
	badTrials := func(list []int) bool {
		return len(list) == 0 || len(list) > o.Trials || slices.Min(list) < 0 || slices.Max(list) >= o.Trials
	}
	switch {
	case len(s.Resolutions) != o.Trials || slices.ContainsFunc(s.Resolutions, func(r float64) bool { return !(r > 0) }):
		return errors.New("the resolutions do not fit the trials")
	case badTrials(s.Used) || badTrials(s.Kept):
		return errors.New("the used or kept trials do not exist")
	case s.NextID < 1 || !(s.Unit > 0 && s.Unit <= math.MaxFloat64):
		return errors.New("the next id or the unit of weight is not positive")
	case s.Churn < 0 || s.Churn > maxChurn*(g.Nodes()+g.Edges()+smallBatch):
		return errors.New("the count of changes does not fit the graph")
	}
	return nil
}
