package engine

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

func (d *division) summary() Summary {
	s := Summary{
		Status: "ok", Nodes: d.nodes, Communities: len(d.ids), Outliers: d.outliers, Hubs: len(d.hubDegrees),
		Items: d.graph.Nodes() - d.nodes, Trials: d.options.Trials, ValidTrials: d.options.Trials,
	}
	if d.nodes > 0 {
		s.MeanGamma = tidy(float64(d.percents) / 100 / float64(d.nodes))
		s.UncertainShare = tidy(float64(d.uncertain) / float64(d.nodes))
	}
	if l := d.listings[0]; l != nil && d.options.MinSize > 1 {
		s.Ungrouped = l.size
	}
	if len(d.parts) > 1 {
		s.Parts = len(d.parts)
	}
	d.addParts(&s)
	return s
}

// addParts sets the figures that come from the parts, each weighed by its edges.
// The structure is weak if the parts where it is have over half of them.
func (d *division) addParts(s *Summary) {
	parts := d.sortedParts()
	for _, p := range parts {
		s.Edges += p.graph.Edges()
	}
	var doubtful []*part
	var valid, weak, largest float64
	for _, p := range parts {
		of, share := p.summary(), float64(p.graph.Edges())/float64(max(s.Edges, 1))
		s.Modularity += float64(share * of.Modularity)
		s.ExcessModularity += float64(share * of.ExcessModularity)
		s.Mixing += float64(share * of.Mixing)
		s.Evidence += float64(share * of.Evidence)
		if share > largest || s.Resolution == 0 {
			s.Resolution, largest = of.Resolution, share
		}
		s.RemoteTrials, valid = max(s.RemoteTrials, of.RemoteTrials), valid+float64(share*float64(of.ValidTrials))
		if of.Status != "ok" {
			weak += share
		}
		if of.Warning != "" {
			doubtful = append(doubtful, p)
		}
	}
	s.Modularity, s.ExcessModularity, s.Mixing = tidy(s.Modularity), tidy(s.ExcessModularity), tidy(s.Mixing)
	if s.Evidence = tidy(s.Evidence); s.Edges > 0 {
		s.ValidTrials = int(math.Round(valid))
	}
	if weak > 0.5 {
		s.Status = "weak-structure"
	}
	s.Warning = joinWarnings([]string{d.warningOf(doubtful), d.contradiction()})
}

// warningOf gives the warning of the largest of some parts, and names a few of the others.
func (d *division) warningOf(parts []*part) string {
	const named = 5
	if len(parts) == 0 {
		return ""
	}
	slices.SortStableFunc(parts, func(x, y *part) int { return y.graph.Edges() - x.graph.Edges() })
	warning := parts[0].summary().Warning
	if len(d.parts) == 1 {
		return warning
	}
	warning = fmt.Sprintf("in the part %q, %s", parts[0].name, warning)
	if len(parts) == 1 {
		return warning
	}
	var names []string
	for _, p := range parts[1:min(len(parts), named)] {
		names = append(names, strconv.Quote(p.name))
	}
	return fmt.Sprintf("%s (%d of the %d parts have a warning, such as %s)", warning, len(parts), len(d.parts),
		strings.Join(names, ", "))
}

// exists reports whether an id is that of a community. 0 is the outlier group, unless MinSize has a use for it.
func (d *division) exists(id int64) bool {
	return d.listings[id] != nil && (id > 0 || d.options.MinSize <= 1)
}

func (d *division) communityIDs() []int64 {
	return slices.DeleteFunc(slices.Collect(maps.Keys(d.listings)), func(id int64) bool { return !d.exists(id) })
}

func (d *division) community(id int64) Community {
	c := Community{ID: id}
	if !d.exists(id) {
		return c
	}
	l := d.listings[id]
	c.Size, c.MeanGamma = l.size, tidy(float64(l.percents)/100/float64(l.size))
	if id > 0 {
		c.Conductance = d.conductance(l.group)
		return c
	}
	// Each part has an outlier group of its own.
	for _, p := range d.sortedParts() {
		c.Conductance += float64(p.community(0).Conductance * float64(d.sizes[group{part: p.number, id: 0}]))
	}
	c.Conductance = tidy(c.Conductance / float64(l.size))
	return c
}

func (d *division) members(id int64) []int {
	var nodes []int
	if l := d.listings[id]; l != nil && id > 0 {
		for _, node := range d.membersOf(l.group) {
			nodes = append(nodes, int(node))
		}
	} else if l != nil {
		for node, e := range d.entries {
			if e.member && e.community == 0 {
				nodes = append(nodes, node)
			}
		}
	}
	return distinct(nodes)
}

func (d *division) readOrder() []int {
	var nodes []int
	for _, p := range d.parts {
		for _, inner := range p.readOrder() {
			if node := p.outer[inner]; d.home(node) != nil {
				nodes = append(nodes, int(node))
			}
		}
	}
	for node := range d.graph.Len() {
		if d.graph.Live(node) && (d.home(int32(node)) == nil || d.bonds.follows(int32(node))) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

func (d *division) affinities(node int) []Affinity {
	at := d.home(int32(node))
	if at == nil {
		return nil
	}
	list := d.parts[at.part].affinities(at.number())
	for k, a := range list {
		g := group{part: at.part, id: a.Community}
		if own := d.entries[node].group; own.whole() == g {
			g = own
		}
		list[k].Community = d.ids[g]
	}
	return slices.DeleteFunc(list, func(a Affinity) bool { return a.Community == 0 })
}

func (d *division) together(a, b int) float64 {
	ofA, ofB := d.home(int32(a)), d.home(int32(b))
	switch {
	case d.bonds.leader(int32(a)) == d.bonds.leader(int32(b)):
		return 1
	case ofA == nil || ofB == nil || ofA.part != ofB.part || d.entries[a].group.piece != d.entries[b].group.piece:
		return 0
	}
	return d.parts[ofA.part].together(ofA.number(), ofB.number())
}

// trialLabels agrees with together. So each piece has labels of its own, and so has a bond with no edge.
func (d *division) trialLabels(node int, buf []int32) []int32 {
	const labelsOfAPiece = 1 << 24
	at := d.home(int32(node))
	if at == nil {
		return buf
	}
	buf = d.parts[at.part].trialLabels(at.number(), buf)
	for k := range buf {
		buf[k] += labelsOfAPiece * d.entries[node].group.piece
	}
	if bond := d.bonds[int32(node)]; bond != nil && len(buf) == 0 {
		return append(buf, -1-bond[0])
	}
	return buf
}
