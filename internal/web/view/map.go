package view

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// MostExpansions bounds the nodes on a map, and its address.
const MostExpansions = 20

// Top stands for the community that a map opens, when it shows the top level.
const Top = -1

// A Mapper draws a job's maps, each time starting from the last of the same community.
type Mapper struct {
	mu   sync.Mutex
	last map[int64]chart.Map
}

func (m *Mapper) draw(opened int64, layOut func(previous chart.Map) chart.Map) chart.Map {
	const remembered = 64
	m.mu.Lock()
	defer m.mu.Unlock()
	drawn := layOut(m.last[opened])
	if m.last == nil || len(m.last) > remembered {
		m.last = map[int64]chart.Map{}
	}
	m.last[opened] = drawn
	return drawn
}

// A CommunityMap shows the communities at the top, or those inside one.
type CommunityMap struct {
	chart.Map
	Communities []analysis.Community
	Total       int
}

// Draw lays out the communities of t, which are those inside opened.
func (m *Mapper) Draw(opened int64, t *analysis.Ties) CommunityMap {
	var discs []chart.Disc
	var ties []chart.Tie
	for a, k := range t.Communities {
		discs = append(discs, chart.Disc{ID: k.ID, Size: k.Size})
		for b, weight := range t.Weight[a][:a] {
			if weight > 0 {
				ties = append(ties, chart.Tie{A: a, B: b, Weight: weight})
			}
		}
	}
	drawn := m.draw(opened, func(previous chart.Map) chart.Map { return chart.NewMap(discs, ties, previous) })
	return CommunityMap{drawn, t.Communities, t.Total}
}

// nameLength is the most characters of a name in a drawing.
const nameLength = 22

// discNames places the names of a map's communities, giving room to the largest first.
func discNames(m CommunityMap, name func(id int64) string) []chart.Name {
	texts, order := make([]string, len(m.Discs)), make([]int, len(m.Discs))
	for i, d := range m.Discs {
		first, _, more := strings.Cut(name(d.ID), ", ") // of the members that it is named after
		if more {
			first += "…"
		}
		texts[i], order[i] = clip(nameLength, first), i
	}
	return m.Names(texts, order)
}

func mapURL(job string, opened int64, expand ...string) string {
	if opened == Top {
		return JobURL(job, "/map")
	}
	return JobURL(job, "/map?"+url.Values{"community": {strconv.FormatInt(opened, 10)}, "expand": expand}.Encode())
}

// MapOfCommunities is the map at the top, where path is empty, or opened down to a community that has children.
func MapOfCommunities(path []int64, m CommunityMap) Page {
	return Page{Title: "Map", Tab: "Map", Body: map[string]any{"Path": path, "Frame": m.Frame(), "Communities": m},
		template: "map"}
}

// A mapNode is a node in its place.
type mapNode struct {
	*analysis.Drawn
	Disc     chart.Disc
	Selected bool
	Expand   string // a link that selects it and adds its neighbours
}

// MapOfNodes is the map opened down to a leaf, with the nodes that have some keys expanded.
func (m *Mapper) MapOfNodes(job string, path []int64, w *analysis.Network, expanded []string, name Namer) Page {
	opened := path[len(path)-1]
	var named []*analysis.Node
	var discs []chart.Disc
	var ties []chart.Tie
	for i, n := range w.Nodes {
		id := fnv.New64a()
		fmt.Fprint(id, n.Key)
		discs = append(discs, chart.Disc{ID: int64(id.Sum64()), Size: n.Degree, Beside: n.Beside})
		named = append(named, &w.Nodes[i].Node)
	}
	name(named...)
	for _, l := range w.Links {
		ties = append(ties, chart.Tie(l))
	}
	drawn := m.draw(opened, func(previous chart.Map) chart.Map { return chart.NewNetwork(discs, w.Base, ties, previous) })

	body := map[string]any{"Path": path, "Frame": drawn.Frame(), "Lines": drawn.Lines, "Size": w.Size}
	// A last node that had nothing to add was only selected, and need not be remembered.
	if w.LastAddedNothing {
		expanded = expanded[:len(expanded)-1]
	}
	full, members := len(expanded) >= MostExpansions, 0
	nodes, texts, order := make([]mapNode, len(discs)), make([]string, len(discs)), make([]int, len(discs))
	for i := range w.Nodes {
		n := &w.Nodes[i]
		nodes[i], texts[i], order[i] = mapNode{n, drawn.Discs[i], i == w.Selected, ""}, clip(nameLength, shown(n.Name)), i
		if !full {
			nodes[i].Expand = mapURL(job, opened, append(slices.Clip(expanded), n.Key)...)
		}
		if n.Member {
			members++
		}
	}
	prominence := func(i int) int {
		if i == w.Selected {
			return math.MaxInt
		}
		return w.Nodes[i].Degree
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(prominence(b), prominence(a)) })
	body["Nodes"], body["Names"], body["Members"], body["Full"] = nodes, drawn.Names(texts, order), members, full
	if w.Selected >= 0 {
		var own []chart.Line
		for i, t := range ties {
			if t.A == w.Selected || t.B == w.Selected {
				own = append(own, drawn.Lines[i])
			}
		}
		body["Selected"], body["SelectedLines"], body["Reset"] = nodes[w.Selected], own, mapURL(job, opened)
	}
	return Page{Title: "Map", Tab: "Map", Body: body, template: "map"}
}
