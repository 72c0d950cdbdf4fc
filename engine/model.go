package engine

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"

	"ccdsync/engine/internal/levels"
)

// Model is a graph with its trials and their consensus. Its methods take the
// node numbers of [Model.Graph]. Those that only read may run together, but not
// during Update, Reconfigure, Rename or ReserveIDs.
type Model struct {
	*subject
	result result
	// tree is nil without Options.MaxSize.
	tree *levels.Tree
}

// subject is what a result describes.
type subject struct {
	graph   *Graph
	options Options
}

// result is a [clustering] of the whole graph, or a [division] of it. The methods of Model say what each of these does.
type result interface {
	nextID() *int64
	label(node int) Label
	summary() Summary
	isolated() int
	communityIDs() []int64
	community(id int64) Community
	members(id int64) []int
	affinities(node int) []Affinity
	together(a, b int) float64
	trialLabels(node int, buf []int32) []int32
	readOrder() []int
	neighbours(node int) iter.Seq2[int, float64]
	weight(from, to int) float64
	dampedAmong() map[string]int
	clustered() *Graph
	hubs() []Hub
	bound() bonds
	// top is the community of a member, and 0 for any other node. networks yields those that a node is clustered in.
	top(node int) int64
	networks(node int) iter.Seq[levels.Network]
	resolutionByPart() map[string]float64
	state() State
	nodeState(node int, buf []int32) NodeState

	// allowance is the size of the largest change that update may be able to follow.
	allowance() int
	// update calls reserve before it changes the graph.
	update(ctx context.Context, d Delta, reserve func()) (Change, error)
	rename(ids map[int64]int64) Change
	// inEffect returns what some options mean for this result.
	inEffect(o Options) Options
	// setOptions takes options that give the same labels.
	setOptions(o Options)
}

func newModel(s *subject, r result) *Model {
	m := &Model{subject: s, result: r}
	s.graph.attach(m)
	return m
}

// Graph returns the graph that the model describes.
func (m *Model) Graph() *Graph { return m.graph }

// Options returns the model's settings.
func (m *Model) Options() Options { return m.options }

// NextID returns the least community id that was never used.
func (m *Model) NextID() int64 { return *m.result.nextID() }

// ReserveIDs keeps future communities from getting an id below next.
func (m *Model) ReserveIDs(next int64) { *m.result.nextID() = max(m.NextID(), min(next, maxID)) }

// Label returns a node's label, or the zero Label once the node is deleted. An
// item has that of the community it falls in, if it joins nodes of just one part.
func (m *Model) Label(node int) Label { return m.result.label(node) }

// Summary returns the model's figures, in constant time.
func (m *Model) Summary() Summary {
	s := m.result.summary()
	if m.tree != nil {
		depth, extraLeaves := m.tree.Shape()
		s.Levels, s.Leaves = 1+depth, s.Communities+extraLeaves
	}
	return s
}

// Isolated counts the outliers whose reason is [ReasonIsolated], in constant time.
func (m *Model) Isolated() int { return m.result.isolated() }

// Communities lists the communities at the top, the outlier group included, largest first.
func (m *Model) Communities() []Community { return m.describe(m.result.communityIDs()) }

func (m *Model) describe(ids []int64) []Community {
	list := make([]Community, len(ids))
	for k, id := range ids {
		list[k], _ = m.Community(id)
	}
	slices.SortFunc(list, func(x, y Community) int { return cmp.Or(y.Size-x.Size, cmp.Compare(x.ID, y.ID)) })
	return list
}

// Community returns one community of any level, if it exists.
func (m *Model) Community(id int64) (Community, bool) {
	f, below := m.below(id)
	if below {
		return Community{id, f.Size, tidy(f.MeanGamma), tidy(f.Conductance), f.Level, f.Parent, f.Height}, true
	}
	c := m.result.community(id)
	c.Height = f.Height
	return c, c.Size > 0
}

// Members lists the nodes of a community of any level, in order of number. Items are no members.
func (m *Model) Members(id int64) []int {
	if _, below := m.below(id); !below {
		return m.result.members(id)
	}
	var nodes []int
	for _, node := range m.result.bound().withFollowers(m.tree.Members(id)) {
		nodes = append(nodes, int(node))
	}
	return distinct(nodes)
}

// Affinities lists the communities that a node joins in the probed trials, most
// often first. What the shares leave short of 1 is spent with the bulk of none.
func (m *Model) Affinities(node int) []Affinity { return m.result.affinities(node) }

// Together returns the share of trials that put two nodes in one community, or what the rules make of that.
func (m *Model) Together(a, b int) float64 { return m.result.together(a, b) }

// TrialLabels returns a node's community in each trial that Together counts, in the memory of buf.
// They are numbered within the node's part. A node with no edge and no bond has none.
func (m *Model) TrialLabels(node int, buf []int32) []int32 {
	return m.result.trialLabels(node, buf[:0])
}

// ReadOrder lists every node and item once, in the order in which Affinities and TrialLabels are quickest to read.
func (m *Model) ReadOrder() []int { return m.result.readOrder() }

// Neighbours is [Graph.Neighbours] without the edges that are not clustered: those
// of hubs, those under MinWeight, those between parts, and those of items that join nobody.
// The weights are damped, if hubs are.
func (m *Model) Neighbours(node int) iter.Seq2[int, float64] { return m.result.neighbours(node) }

// Weight is [Graph.Weight] as the arc is clustered.
func (m *Model) Weight(from, to int) float64 { return m.result.weight(from, to) }

// DampedAmong has the rounded count of each part's members, by which its hubs are damped. It is nil if they are not.
func (m *Model) DampedAmong() map[string]int { return m.result.dampedAmong() }

// Clustered returns a copy of the graph with only the edges that Neighbours gives, and the items that have any.
func (m *Model) Clustered() *Graph { return m.result.clustered() }

// Hubs lists the nodes that lost their edges to Options.MaxDegree, those with most neighbours first.
func (m *Model) Hubs() []Hub { return m.result.hubs() }

// Rename gives some communities at the top other ids, all at once. No two may end with the same id.
func (m *Model) Rename(ids map[int64]int64) Change {
	change := m.result.rename(ids)
	if m.tree != nil {
		change.Communities = m.tree.Rename(ids)
	}
	change.Communities = distinct(slices.AppendSeq(slices.AppendSeq(change.Communities, maps.Keys(ids)), maps.Values(ids)))
	for _, id := range ids {
		m.ReserveIDs(id + 1)
	}
	return change
}
