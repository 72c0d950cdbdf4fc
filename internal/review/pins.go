package review

import (
	"cmp"
	"maps"
	"slices"

	"ccdsync/engine"
)

// Pinned is a model with each pinned node in the community of its pin. Labels, paths, members, sizes, mean γ and
// the counts of the summary follow the pins. γ itself, conductance and modularity stay those of the model.
// It is valid until the model changes, and costs time and memory by the number of pins.
type Pinned struct {
	*engine.Model
	// paths has the communities of each node whose pin holds, from the top down.
	paths map[int][]int64
	// shifts has the communities that pins add to or take from.
	shifts map[int64]*shift
	// targets has the community that each such pin names.
	targets map[int]int64
	// emptied lists the communities whose members are all pinned elsewhere, in order.
	emptied []int64
	// Ignored lists the nodes whose pins name no community, and Astray those whose pins name one of another tenant.
	// Unruly lists those whose pins would break a rule.
	Ignored, Astray, Unruly []int
}

type shift struct{ in, out []int }

// Pin applies some pins, by node, to a model. A pin takes along the nodes that rules bind to its own.
func Pin(model *engine.Model, pins map[int]int64) *Pinned {
	var unruly []int
	for {
		p := pin(model, pins)
		breakers := p.breakers()
		if breakers == nil {
			p.Unruly = append(p.Unruly, unruly...)
			return p
		}
		pins, unruly = maps.Clone(pins), append(unruly, breakers...)
		for _, node := range breakers {
			delete(pins, node)
		}
	}
}

// breakers lists the nodes whose pins have moved one into the community of another that it is to be apart from.
func (p *Pinned) breakers() (nodes []int) {
	g := p.Graph()
	breaks := func(node int) bool {
		top := p.paths[node][0]
		for other, kind := range g.Rules(node) {
			if kind&engine.Apart != 0 && !g.Item(other) && p.Label(other).Community == top {
				return top != p.Model.Label(node).Community
			}
		}
		return false
	}
	for node := range p.targets {
		if slices.ContainsFunc(append(p.Bond(node), node), breaks) {
			nodes = append(nodes, node)
		}
	}
	return nodes
}

// pin is Pin without regard to the rules of apart.
func pin(model *engine.Model, pins map[int]int64) *Pinned {
	p := &Pinned{Model: model, paths: map[int][]int64{}, shifts: map[int64]*shift{}, targets: map[int]int64{}}
	g, tenants := model.Graph(), map[int64]string{}
	divided := len(pins) > 0 && model.Summary().Parts > 1
	byKey := func(a, b int) int { return cmp.Compare(g.Key(a), g.Key(b)) }
	for _, node := range slices.SortedFunc(maps.Keys(pins), byKey) {
		id := pins[node]
		if _, lives := model.Community(id); !lives || id <= 0 {
			p.Ignored = append(p.Ignored, node)
			continue
		}
		if _, known := tenants[id]; divided && !known {
			tenants[id] = g.Part(model.Members(id)[0])
		}
		if divided && tenants[id] != g.Part(node) {
			p.Astray = append(p.Astray, node)
			continue
		}
		if path := p.paths[node]; path == nil {
			p.place(node, id)
		} else if !slices.Contains(path, id) {
			p.Unruly = append(p.Unruly, node)
			continue
		}
		p.targets[node] = id
	}
	for _, id := range slices.Sorted(maps.Keys(p.shifts)) {
		slices.Sort(p.shifts[id].out)
		if _, lives := p.Community(id); !lives && id != 0 {
			p.emptied = append(p.emptied, id)
		}
	}
	return p
}

func (p *Pinned) place(node int, id int64) {
	computed := p.Model.Path(node)
	if computed == nil {
		computed = []int64{p.Model.Label(node).Community}
	}
	path, bond := computed, p.Bond(node)
	if !slices.Contains(computed, id) {
		path = p.pathThrough(id, node)
	}
	if bond == nil {
		bond = []int{node}
	}
	for _, member := range bond {
		p.paths[member] = path
	}
	for _, id := range slices.Concat(computed, path) {
		left, entered := !slices.Contains(path, id), !slices.Contains(computed, id)
		if p.shifts[id] == nil && (left || entered) {
			p.shifts[id] = &shift{}
		}
		if left {
			p.shifts[id].out = append(p.shifts[id].out, bond...)
		} else if entered {
			p.shifts[id].in = append(p.shifts[id].in, bond...)
		}
	}
}

// pathThrough leads from the top to a community, and on to a leaf. At each level below the community it takes
// the child that a node has most weight to, or among equals the oldest.
func (p *Pinned) pathThrough(id int64, node int) []int64 {
	path := []int64{id}
	for c, _ := p.Model.Community(id); c.Level > 0; c, _ = p.Model.Community(c.Parent) {
		path = append(path, c.Parent)
	}
	slices.Reverse(path)
	children, ties := p.Children(id), map[int64]float64{}
	if len(children) == 0 {
		return path
	}
	for neighbour, weight := range p.Neighbours(node) {
		for _, community := range p.Model.Path(neighbour) {
			ties[community] += weight
		}
	}
	for ; len(children) > 0; children = p.Children(path[len(path)-1]) {
		path = append(path, slices.MinFunc(children, func(a, b engine.Community) int {
			return cmp.Or(cmp.Compare(ties[b.ID], ties[a.ID]), cmp.Compare(a.ID, b.ID))
		}).ID)
	}
	return path
}

// Holds reports whether a node has a pin that names a community.
func (p *Pinned) Holds(node int) bool { return p.paths[node] != nil }

// Target returns the community that a node's pin holds it in, or 0.
func (p *Pinned) Target(node int) int64 { return p.targets[node] }

// Nodes lists those that have a pin, whether it holds or not, and those that a pin takes along.
func (p *Pinned) Nodes() []int {
	return slices.AppendSeq(slices.Concat(p.Ignored, p.Astray, p.Unruly), maps.Keys(p.paths))
}

// Emptied lists the communities whose members are all pinned elsewhere, in order.
func (p *Pinned) Emptied() []int64 { return p.emptied }

// Shifted lists the communities whose members are not those of the model.
func (p *Pinned) Shifted() []int64 { return slices.Collect(maps.Keys(p.shifts)) }

// Label is [engine.Model.Label]. A pinned node is no outlier. If the model has it in another community,
// that is its runner-up. A community that pins have emptied is nobody's runner-up.
func (p *Pinned) Label(node int) engine.Label {
	l := p.Model.Label(node)
	path := p.paths[node]
	if path == nil {
		if _, dangles := slices.BinarySearch(p.emptied, l.RunnerUp); dangles {
			l.RunnerUp = 0
		}
		return l
	}
	rivals := []int64{l.Community, l.RunnerUp}
	l.Community, l.RunnerUp, l.Outlier, l.Reason = path[0], 0, false, ""
	for _, id := range rivals {
		if _, lives := p.Community(id); lives && id != l.Community {
			l.RunnerUp = cmp.Or(l.RunnerUp, id)
		}
	}
	return l
}

// Path is [engine.Model.Path].
func (p *Pinned) Path(node int) []int64 {
	computed := p.Model.Path(node)
	if path := p.paths[node]; path != nil && computed != nil {
		return path
	}
	return computed
}

// Community is [engine.Model.Community]. One whose members are all pinned elsewhere does not exist.
func (p *Pinned) Community(id int64) (engine.Community, bool) {
	c, lives := p.Model.Community(id)
	s := p.shifts[id]
	if s == nil || !lives {
		return c, lives
	}
	total := c.MeanGamma*float64(c.Size) + p.sumOfGammas(s.in) - p.sumOfGammas(s.out)
	c.Size += len(s.in) - len(s.out)
	c.MeanGamma = min(max(total/float64(max(c.Size, 1)), 0), 1)
	return c, c.Size > 0
}

func (p *Pinned) sumOfGammas(nodes []int) (sum float64) {
	for _, node := range nodes {
		sum += p.Model.Label(node).Gamma
	}
	return sum
}

// Members is [engine.Model.Members].
func (p *Pinned) Members(id int64) []int {
	members, s := p.Model.Members(id), p.shifts[id]
	if s == nil {
		return members
	}
	members = slices.DeleteFunc(slices.Concat(members, s.in), s.takesOut)
	slices.Sort(members)
	return members
}

func (s *shift) takesOut(node int) bool {
	_, found := slices.BinarySearch(s.out, node)
	return found
}

// Central is [engine.Model.Central]. The nodes that pins bring in come last.
func (p *Pinned) Central(id int64, count int, favoured ...int) []int {
	s := p.shifts[id]
	if s == nil {
		return p.Model.Central(id, count, favoured...)
	}
	central := append(slices.DeleteFunc(p.Model.Central(id, count+len(s.out), favoured...), s.takesOut), s.in...)
	return central[:min(count, len(central))]
}

// Summary is [engine.Model.Summary].
func (p *Pinned) Summary() engine.Summary {
	s := p.Model.Summary()
	for node := range p.paths {
		l := p.Model.Label(node)
		if l.Outlier {
			s.Outliers--
		}
		if l.Community == 0 && p.Options().MinSize > 1 {
			s.Ungrouped--
		}
	}
	for _, id := range p.emptied {
		c, _ := p.Model.Community(id)
		if c.Level == 0 {
			s.Communities--
		}
		if c.Height == 0 && s.Levels > 0 {
			s.Leaves--
		}
	}
	return s
}
