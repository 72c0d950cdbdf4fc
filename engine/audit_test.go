package engine_test

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/community"
	"gonum.org/v1/gonum/graph/simple"

	"ccdsync/engine"
)

// audit works out from the graph and the labels alone all else that a model
// reports, and checks what must hold of any labels.
func audit(m *engine.Model) error {
	g, o := m.Graph(), m.Options()
	members := map[int64][]int{}
	want := m.Summary()
	want.Nodes, want.Edges, want.Outliers, want.MeanGamma, want.UncertainShare = 0, 0, 0, 0, 0
	for node := range g.Len() {
		if !g.Live(node) {
			continue
		}
		l := m.Label(node)
		if err := auditLabel(m, node, l); err != nil {
			return fmt.Errorf("node %q, %+v: %w", g.Key(node), l, err)
		}
		members[l.Community] = append(members[l.Community], node)
		want.Nodes++
		want.Edges += g.Degree(node)
		want.MeanGamma += l.Gamma / float64(g.Nodes())
		if l.Gamma > 0 {
			want.UncertainShare += 1 / float64(g.Nodes())
		}
		if l.Outlier {
			want.Outliers++
		}
	}
	if len(m.Communities()) != len(members) {
		return fmt.Errorf("%d communities are listed, and %d in use", len(m.Communities()), len(members))
	}
	scattered := o.Groups > 0 || slices.Contains([]string{"bp", "mean-field", "dcsbm"}, o.Algorithm)
	for id, nodes := range members {
		if !slices.Equal(m.Members(id), nodes) {
			return fmt.Errorf("community %d lists %v, and has %v", id, m.Members(id), nodes)
		}
		if id != 0 && !scattered && !connected(g, nodes) {
			return fmt.Errorf("community %d is disconnected", id)
		}
		if err := auditCommunity(m, id, nodes); err != nil {
			return err
		}
	}
	want.Edges /= 2
	if want.Communities = len(members); members[0] != nil {
		want.Communities--
	}
	want.Modularity = gonumModularity(g, members, o.Directed)
	got := m.Summary()
	if got.Nodes != want.Nodes || got.Edges != want.Edges || got.Outliers != want.Outliers ||
		got.Communities != want.Communities ||
		!near(got.MeanGamma, want.MeanGamma) || !near(got.UncertainShare, want.UncertainShare) ||
		!near(got.Modularity, want.Modularity) {
		return fmt.Errorf("the summary is %+v, and should be %+v", got, want)
	}
	return nil
}

// near allows for the weights being rounded to 32 bits.
func near(a, b float64) bool { return math.Abs(a-b) < 1e-6 }

func auditLabel(m *engine.Model, node int, l engine.Label) error {
	o := m.Options()
	_, runnerUpExists := m.Community(l.RunnerUp)
	shares := 0.0
	for _, a := range m.Affinities(node) {
		if _, ok := m.Community(a.Community); !ok {
			return fmt.Errorf("it joins %d, which does not exist", a.Community)
		}
		shares += a.Share
	}
	for problem, found := range map[string]bool{
		"the id is out of range": l.Community < 0 || l.Community >= m.NextID() ||
			(l.Community == 0 && o.Outliers != "group"),
		"γ is out of range":           !(l.Gamma >= 0 && l.Gamma <= 1) || l.Gamma != math.Round(100*l.Gamma)/100,
		"it should be an outlier":     !l.Outlier && (l.Gamma >= o.OutlierGamma || l.Community == 0),
		"own γ is out of range":       !(l.OwnGamma >= 0 && l.OwnGamma <= l.Gamma),
		"only outliers have a reason": l.Outlier != (l.Reason != ""),
		"the runner-up cannot be":     l.RunnerUp != 0 && (l.RunnerUp == l.Community || !runnerUpExists),
		"an isolated node has γ 1":    m.Graph().Degree(node) == 0 && (l.Gamma != 1 || l.RunnerUp != 0),
		"an isolated node is alone":   m.Graph().Degree(node) == 0 && l.Community != 0 && len(m.Members(l.Community)) != 1,
		"its shares add to more than": shares > 1+1e-9,
	} {
		if found {
			return fmt.Errorf("%s", problem)
		}
	}
	return nil
}

// heaviestEdge is the unit in which sums of weights cannot overflow.
func heaviestEdge(g *engine.Graph) float64 {
	heaviest := 0.0
	for node := range g.Len() {
		for _, w := range g.Neighbours(node) {
			heaviest = max(heaviest, w)
		}
	}
	return heaviest
}

func auditCommunity(m *engine.Model, id int64, nodes []int) error {
	g, unit := m.Graph(), heaviestEdge(m.Graph())
	var cut, volume, rest, gamma float64
	for node := range g.Len() {
		_, inside := slices.BinarySearch(nodes, node)
		for j, w := range g.Neighbours(node) {
			if !inside {
				rest += w / unit
			} else if volume += w / unit; m.Label(j).Community != id {
				cut += w / unit
			}
		}
		if inside {
			gamma += m.Label(node).Gamma / float64(len(nodes))
		}
	}
	got, _ := m.Community(id)
	// Conductance is undefined for a community with no edges, or with all of them.
	conductanceOK := min(volume, rest) < 1e-9 || near(got.Conductance, cut/min(volume, rest))
	if got.Size != len(nodes) || !near(got.MeanGamma, gamma) || !conductanceOK {
		return fmt.Errorf("%+v has size %d, mean γ %v and conductance %v", got, len(nodes), gamma, cut/min(volume, rest))
	}
	return nil
}

func connected(g *engine.Graph, nodes []int) bool {
	reached := []int{nodes[0]}
	for at := 0; at < len(reached); at++ {
		for j := range g.Neighbours(reached[at]) {
			if _, inside := slices.BinarySearch(nodes, j); inside && !slices.Contains(reached, j) {
				reached = append(reached, j)
			}
		}
	}
	return len(reached) == len(nodes)
}

func gonumModularity(g *engine.Graph, members map[int64][]int, directed bool) float64 {
	if g.Edges() == 0 {
		return 0
	}
	var oracle interface {
		graph.Graph
		graph.WeightedBuilder
	} = simple.NewWeightedUndirectedGraph(0, 0)
	arcs := g.Neighbours
	if directed {
		oracle, arcs = simple.NewWeightedDirectedGraph(0, 0), g.Out
	}
	var groups [][]graph.Node
	for _, nodes := range members {
		var group []graph.Node
		for _, node := range nodes {
			oracle.AddNode(simple.Node(node))
			group = append(group, simple.Node(node))
		}
		groups = append(groups, group)
	}
	unit := heaviestEdge(g)
	for node := range g.Len() {
		for j, w := range arcs(node) {
			oracle.SetWeightedEdge(oracle.NewWeightedEdge(simple.Node(node), simple.Node(j), w/unit))
		}
	}
	return community.Q(oracle, groups, 1)
}
