package engine_test

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"ccdsync/engine"
)

// literalParts returns the graph that each part should cluster, and the hubs, in the plainest way.
func literalParts(m *engine.Model) (parts map[string]*engine.Graph, hubs map[string]bool) {
	g, maxDegree := m.Graph(), m.Options().MaxDegree
	parts, hubs = map[string]*engine.Graph{}, map[string]bool{}
	names := map[string]bool{"": true}
	for node := range g.Len() {
		names[g.Part(node)] = true
	}
	for name := range names {
		inPart := func(node int) bool { return g.Part(node) == name || g.Item(node) && g.Part(node) == "" }
		near := func(node int) (list []int) {
			for other := range g.Neighbours(node) {
				if inPart(other) && (g.Part(node) == name || g.Part(other) == name) {
					list = append(list, other)
				}
			}
			return list
		}
		hub := func(node int) bool { return maxDegree > 0 && len(near(node)) > maxDegree }
		linked := func(node int) bool { return !hub(node) && (!g.Item(node) || len(near(node)) > 1) }
		factor := func(a, b int) float64 {
			if g.Item(a) != g.Item(b) && g.Item(a) {
				b = a
			} else if g.Item(a) != g.Item(b) {
				a = b
			}
			return literalDamping(m.DampedAmong()[name], max(len(near(a)), len(near(b))))
		}
		b := engine.NewBuilder()
		for node := range g.Len() {
			if !g.Live(node) || !inPart(node) {
				continue
			}
			if hub(node) {
				hubs[g.Key(node)] = true
			}
			if !g.Item(node) || linked(node) {
				b.Node(g.Key(node))
			}
			for _, other := range near(node) {
				if linked(node) && linked(other) {
					_ = b.AddEdge(g.Key(node), g.Key(other), g.Weight(node, other)*factor(node, other))
				}
			}
		}
		parts[name] = b.Build()
	}
	return parts, hubs
}

// literalDamping is the manual's rule. members is 0 if hubs are not damped.
func literalDamping(members, neighbours int) float64 {
	rounded := math.Exp2(math.Round(math.Log2(float64(max(neighbours, 2)))))
	return max(math.Log(float64(members)/rounded), 0.1) / max(math.Log(float64(members)/2), 0.1)
}

// auditDamping wants hubs damped as the options say, and by about the size that each part has now.
func auditDamping(m *engine.Model) error {
	g, asked, members, items := m.Graph(), m.Options().DampHubs, map[string]int{}, false
	for node := range g.Len() {
		if g.Live(node) && g.Item(node) {
			items = true
		} else if g.Live(node) {
			members[g.Part(node)]++
		}
	}
	among := m.DampedAmong()
	if asked != nil && *asked != (among != nil) || asked == nil && items && among == nil {
		return fmt.Errorf("it damps among %v", among)
	}
	for name, size := range among {
		if ratio := float64(max(members[name], 2)) / float64(size); ratio <= 1/1.6 || ratio >= 1.6 {
			return fmt.Errorf("the part %q has %d members, and is damped as if it had %d", name, members[name], size)
		}
	}
	return nil
}

func edgesByKey(graphs ...*engine.Graph) map[[2]string]float64 {
	edges := map[[2]string]float64{}
	for _, g := range graphs {
		for node := range g.Len() {
			for other, weight := range g.Neighbours(node) {
				edges[[2]string{g.Key(node), g.Key(other)}] = weight
			}
		}
	}
	return edges
}

// auditDivided is audit for a graph with items or parts, or under MaxDegree or MinSize.
func auditDivided(m *engine.Model) error {
	g, o := m.Graph(), m.Options()
	parts, hubs := literalParts(m)
	edges := edgesByKey(slices.Collect(maps.Values(parts))...)
	if got := edgesByKey(m.Clustered()); !maps.EqualFunc(got, edges, near) {
		return fmt.Errorf("it shows %v, and should %v", got, edges)
	}
	if got := edgesByKey(m.PartGraphs()...); !maps.EqualFunc(got, edges, near) {
		return fmt.Errorf("it clusters %v, and should %v", got, edges)
	}
	if err := auditDamping(m); err != nil {
		return err
	}
	for _, hub := range m.Hubs() {
		if !hubs[g.Key(hub.Node)] || hub.Degree <= o.MaxDegree {
			return fmt.Errorf("%s is no hub", g.Key(hub.Node))
		}
	}
	want := engine.Summary{Edges: len(edges) / 2, Hubs: len(hubs)}
	members := map[int64][]int{}
	for node := range g.Len() {
		if !g.Live(node) {
			continue
		}
		if g.Item(node) {
			want.Items++
			continue
		}
		l := m.Label(node)
		if err := auditMember(m, parts[g.Part(node)], node); err != nil {
			return fmt.Errorf("node %q, %+v: %w", g.Key(node), l, err)
		}
		want.Nodes, want.MeanGamma = want.Nodes+1, want.MeanGamma+l.Gamma
		if l.Outlier {
			want.Outliers++
		}
		if l.Community == 0 && o.MinSize > 1 {
			want.Ungrouped++
		} else {
			members[l.Community] = append(members[l.Community], node)
		}
	}
	got := m.Summary()
	if want.Communities = len(members); members[0] != nil {
		want.Communities--
	}
	if got.Nodes != want.Nodes || got.Edges != want.Edges || got.Items != want.Items || got.Hubs != want.Hubs ||
		got.Outliers != want.Outliers || got.Communities != want.Communities || got.Ungrouped != want.Ungrouped ||
		!near(got.MeanGamma*float64(got.Nodes), want.MeanGamma) || len(m.Communities()) != len(members) {
		return fmt.Errorf("the summary is %+v with %v, and should be %+v", got, m.Communities(), want)
	}
	for id, nodes := range members {
		gamma := 0.0
		for _, node := range nodes {
			gamma += m.Label(node).Gamma / float64(len(nodes))
		}
		c, _ := m.Community(id)
		if !slices.Equal(m.Members(id), nodes) || c.Size != len(nodes) || c.Size < o.MinSize || !near(c.MeanGamma, gamma) {
			return fmt.Errorf("%+v lists %v, and has %v", c, m.Members(id), nodes)
		}
	}
	return nil
}

// auditMember checks a member's label against the members that it can reach in its part.
func auditMember(m *engine.Model, part *engine.Graph, node int) error {
	g, o, l := m.Graph(), m.Options(), m.Label(node)
	first, _ := part.Find(g.Key(node))
	reached := []int{first}
	var fellows []int
	for at := 0; at < len(reached); at++ {
		if outer, _ := g.Find(part.Key(reached[at])); !g.Item(outer) {
			fellows = append(fellows, outer)
		}
		for other := range part.Neighbours(reached[at]) {
			if !slices.Contains(reached, other) {
				reached = append(reached, other)
			}
		}
	}
	slices.Sort(fellows)
	_, runnerUpExists := m.Community(l.RunnerUp)
	ungrouped := l.Community == 0 && o.MinSize > 1
	stranger := func(other int) bool { return !slices.Contains(fellows, other) }
	for problem, found := range map[string]bool{
		"the id is out of range": l.Community < 0 || l.Community >= m.NextID() ||
			l.Community == 0 && o.Outliers != "group" && !ungrouped,
		"an ungrouped node is no outlier": ungrouped && l.Outlier,
		"it should be an outlier":         !ungrouped && !l.Outlier && l.Gamma >= o.OutlierGamma,
		"only outliers have a reason":     l.Outlier != (l.Reason != ""),
		"the runner-up cannot be":         l.RunnerUp != 0 && (l.RunnerUp == l.Community || !runnerUpExists),
		"it has no edge":                  len(reached) == 1 && (l.Gamma != 1 || !ungrouped && l.Reason != "isolated"),
		"it reaches others":               len(fellows) > 1 && l.Reason == "isolated",
		"it cannot reach its community":   l.Community > 0 && slices.ContainsFunc(m.Members(l.Community), stranger),
		"it is not with its component": o.Algorithm == "components" && len(fellows) >= max(o.MinSize, 2) &&
			(!slices.Equal(m.Members(l.Community), fellows) || l.Gamma != 0),
		"it reaches nobody": o.Algorithm == "components" && len(fellows) == 1 && !ungrouped && l.Reason != "isolated",
	} {
		if found {
			return fmt.Errorf("%s", problem)
		}
	}
	return nil
}
