package engine

import (
	"context"
	"errors"
	"maps"
	"slices"
)

// allowance leaves a change that is large for the whole graph to a full run. So it does
// once half of the node numbers are those of deleted nodes, which only that frees.
func (d *division) allowance() int {
	g := d.graph
	if len(g.deleted) > smallBatch+g.Nodes() {
		return 0
	}
	return smallBatch + warmLimit(g.Nodes()+g.Edges())
}

// partChange is the share of a change that falls to one part.
type partChange struct {
	delta Delta
	// pairs has the edges to state anew, as pairs of the division's nodes with the lower first.
	pairs [][2]int32
	// outcome is in the node numbers of the part. Those from firstNew on are new.
	outcome  Change
	firstNew int
}

// divisionUpdate is one update of a division.
type divisionUpdate struct {
	*division
	changes map[*part]*partChange
	// touched has the nodes whose places may have changed, and relinked those whose clustered edges did.
	touched, relinked []int32
	// outdated has the places, as they were, of which only the popularity has changed.
	outdated []placeOf
	// rebound has the nodes that are in another bond than they were.
	rebound []int32
}

type placeOf struct {
	node  int32
	place place
}

func (d *division) update(ctx context.Context, delta Delta, reserve func()) (Change, error) {
	// The first item turns damping on, unless the options settle that.
	isItem := func(n Node) bool { return n.Item }
	firstItem := d.options.DampHubs == nil && !d.damped() && !d.hasItems() && slices.ContainsFunc(delta.Nodes, isItem)
	if firstItem || delta.Len() > d.allowance() || len(delta.Rules) > 0 && d.options.CheckRules() != nil {
		return Change{}, ErrFullRun
	}
	reserve()
	u := &divisionUpdate{division: d, changes: map[*part]*partChange{}}
	u.shareOut(delta)
	parts := slices.SortedFunc(maps.Keys(u.changes), byName)
	work := func(p *part) int { return u.changes[p].delta.Len() }
	err := d.eachPart(ctx, parts, work, func(p *part, o Options) error { return u.follow(ctx, p, o) })
	if err != nil {
		return Change{}, err
	}
	return u.gather(parts), nil
}

func (u *divisionUpdate) changeOf(number int32) *partChange {
	p := u.partNumbered(number)
	if u.changes[p] == nil {
		u.changes[p] = new(partChange)
	}
	return u.changes[p]
}

// shareOut applies a delta to the graph and the layout, and works out that of each part.
func (u *divisionUpdate) shareOut(delta Delta) {
	g := u.graph
	done := g.apply(delta)
	u.touched = slices.Concat(done.removed, done.recast)
	for node := len(u.first); node < g.Len(); node++ {
		u.first, u.entries, u.touched = append(u.first, place{}), append(u.entries, entry{}), append(u.touched, int32(node))
	}
	for _, node := range done.recast {
		for l := range g.links(node) {
			u.touched = append(u.touched, l.node)
		}
	}
	for _, pair := range done.pairs {
		u.touched = append(u.touched, pair[0], pair[1])
	}
	done.recast = append(done.recast, u.followRules(done)...)
	u.touched, done.recast = distinct(slices.Concat(u.touched, done.recast, done.ruled)), distinct(done.recast)

	// The edges of a node that enters a part can be told only once all have their places.
	for _, node := range u.touched {
		_, recast := slices.BinarySearch(done.recast, node)
		u.relocate(node, recast)
	}
	for _, node := range u.touched {
		u.linkIfNew(node)
	}
	for _, pair := range done.pairs {
		u.restate(pair[0], pair[1])
	}
	if u.damped() {
		for _, old := range u.outdated {
			u.reweigh(old.node, old.place)
		}
		u.resize()
	}
	for _, n := range delta.Nodes {
		node, _ := g.Find(n.Key)
		for at := range u.places(int32(node)) {
			if at.node != unbound && !u.bonds.follows(int32(node)) {
				c := u.changeOf(at.part)
				c.delta.Nodes = append(c.delta.Nodes, u.nodeWithin(int32(node)))
			}
		}
	}
	for _, c := range u.changes {
		u.addArcs(c)
	}
}

// followRules brings the bonds up to a change. It returns the nodes that must leave their part's graph and enter it
// again: all of each bond that has other members, or of which one has another role, or is newly a hub or none.
func (u *divisionUpdate) followRules(done applied) (recast []int32) {
	ruled := slices.Clone(done.ruled)
	for _, node := range done.recast {
		if u.graph.rules[node] != nil {
			ruled = slices.AppendSeq(append(ruled, node), maps.Keys(u.graph.rules[node]))
		}
	}
	u.rebound = u.rebind(ruled)
	recast = slices.Clone(u.rebound)
	for _, node := range distinct(slices.Clone(u.touched)) {
		if u.bonds[node] == nil {
			continue
		}
		if u.locate(node, nil)[0].cut != u.first[node].cut || slices.Contains(done.recast, node) {
			recast = append(recast, u.bonds[node]...)
		}
	}
	return recast
}

// relocate gives a node the places that it should have. Where one differs at all
// from the old, the node leaves that part's graph and enters it as a new node.
func (u *divisionUpdate) relocate(node int32, recast bool) {
	places := u.locate(node, nil)
	for old := range u.places(node) {
		same := slices.IndexFunc(places, func(p place) bool { return p.part == old.part && p.cut == old.cut })
		if same >= 0 && !recast {
			if places[same].node = old.node; places[same] != *old {
				u.outdated = append(u.outdated, placeOf{node, *old})
			}
			continue
		}
		c, p := u.changeOf(old.part), u.parts[old.part]
		c.delta.Removed, u.relinked = append(c.delta.Removed, u.graph.Key(int(node))), append(u.relinked, node)
		for l := range p.graph.links(int32(old.number())) {
			u.relinked = append(u.relinked, p.outer[l.node])
		}
	}
	for _, at := range places {
		if at.node == unbound && !u.bonds.follows(node) {
			c := u.changeOf(at.part)
			c.delta.Nodes = append(c.delta.Nodes, u.nodeWithin(node))
		}
	}
	u.setPlaces(node, places)
}

// linkIfNew states a node's edges in the parts that it has just entered.
func (u *divisionUpdate) linkIfNew(node int32) {
	entered := false
	for at := range u.places(node) {
		entered = entered || at.node == unbound
	}
	if entered {
		u.restateAll(node, func(at, _ *place) bool { return at.node == unbound })
	}
}

// restateAll restates some of a node's clustered edges, chosen by its place and the neighbour's.
func (u *divisionUpdate) restateAll(node int32, wanted func(at, other *place) bool) {
	for l := range u.graph.links(node) {
		if at, other := u.ends(node, l.node); at != nil && wanted(at, other) {
			u.restate(node, l.node)
		}
	}
}

// restate passes the edge between two nodes, or the lack of one, to the part that clusters it.
func (u *divisionUpdate) restate(a, b int32) {
	if at, _ := u.ends(a, b); at != nil {
		c := u.changeOf(at.part)
		u.relinked = append(u.relinked, a, b)
		if a, b = u.bonds.leader(a), u.bonds.leader(b); a != b {
			c.pairs = append(c.pairs, [2]int32{min(a, b), max(a, b)})
		}
	}
}

func (u *divisionUpdate) addArcs(c *partChange) {
	g := u.graph
	slices.SortFunc(c.pairs, func(x, y [2]int32) int { return slices.Compare(x[:], y[:]) })
	for _, pair := range slices.Compact(c.pairs) {
		a, b := pair[0], pair[1]
		c.delta.Arcs = append(c.delta.Arcs,
			Arc{g.keys[a], g.keys[b], u.bondWeight(a, b)}, Arc{g.keys[b], g.keys[a], u.bondWeight(b, a)})
	}
}

// follow brings a part up to its share of a change: warm if it can, and else by a full run.
func (u *divisionUpdate) follow(ctx context.Context, p *part, o Options) (err error) {
	c, old := u.changes[p], NewBuilder().Build()
	if p.clustering != nil {
		p.setOptions(o)
		old, c.firstNew = p.graph, p.graph.Len()
		if c.outcome, err = p.update(ctx, c.delta, func() {}); !errors.Is(err, ErrFullRun) {
			return err
		}
	}
	g, err := old.With(c.delta)
	if err != nil {
		return err
	}
	var past Past
	if p.clustering != nil {
		past = pastOf(p.clustering, old, g)
		past.Resume = true
	}
	c.firstNew, c.outcome.Stored = 0, make([]int, g.Len())
	outer := make([]int32, g.Len())
	for node := range outer {
		found, _ := u.graph.Find(g.Key(node))
		c.outcome.Stored[node], outer[node] = node, int32(found)
	}
	if p.clustering, _, err = cluster(ctx, g, o, past, u.dampingOf(p.number, outer)); err != nil {
		return err
	}
	c.outcome.Communities = p.communityIDs()
	return nil
}

// gather tells the layout of the parts' new nodes, and the catalogue of their outcomes.
func (u *divisionUpdate) gather(parts []*part) Change {
	nodes := u.touched
	var groups []group
	for _, p := range parts {
		c := u.changes[p]
		p.outer = p.outer[:c.firstNew]
		for node := c.firstNew; node < p.graph.Len(); node++ {
			outer, _ := u.graph.Find(p.graph.Key(node))
			p.outer = append(p.outer, int32(outer))
			for _, member := range u.bonds.of(int32(outer)) {
				u.placeIn(member, p.number).node = int32(1 + node)
			}
		}
		for _, node := range c.outcome.Stored {
			nodes = append(nodes, p.outer[node])
		}
		for _, id := range c.outcome.Communities {
			groups = append(groups, group{part: p.number, id: id})
		}
	}
	nodes = u.bonds.withFollowers(nodes)
	relinked := u.bonds.withFollowers(u.relinked)
	moved, recut := u.recut(distinct(slices.Concat(nodes, relinked)), groups)
	change := u.revise(distinct(append(nodes, moved...)), append(groups, recut...))
	change.Relinked = u.graph.living(relinked)
	change.Nodes = distinct(append(change.Nodes, u.graph.living(u.rebound)...))
	for _, p := range parts {
		if change.Parts = append(change.Parts, p.name); p.graph.Nodes() == 0 {
			delete(u.parts, p.number)
			delete(u.headcounts, p.number)
			delete(u.magnitudes, p.number)
		}
	}
	return change
}
