package engine

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"ccdsync/engine/internal/parallel"
)

// division is the result for a graph that is not clustered just as it is: one with
// items, parts or rules, or under MaxDegree, MinWeight, DampHubs or MinSize. Its [layout] gives each part a graph
// of its own, which has a clustering of its own. Its [catalogue] turns the communities
// of those clusterings into the ones that users see.
type division struct {
	layout
	catalogue
	pieces
	parts map[int32]*part
}

// part is one part of a division.
type part struct {
	*clustering
	number int32
	name   string
	// outer has the division's node for each node of the part's graph.
	outer []int32
}

// divide is a full run on a graph that is in key order.
func divide(ctx context.Context, g *Graph, o Options, past Past) (*division, []Event, error) {
	d := newDivision(g, o, o.damps(g))
	graphs, err := d.makeParts()
	if err != nil {
		return nil, nil, err
	}
	size := func(p *part) int { return graphs[p].Nodes() + graphs[p].Edges() }
	err = d.eachPart(ctx, d.sortedParts(), size, func(p *part, o Options) (err error) {
		g := graphs[p]
		p.clustering, _, err = findLabels(ctx, g, o, d.pastWithin(p, g, past), d.dampingOf(p.number, p.outer))
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return d, d.nameAll(past), d.testForNoise(ctx)
}

// testedParts is about how many parts have their chance measured though their status does not depend on it.
const testedParts = 32

// testForNoise tests each part that may be noise, and a sample of the others. On many small
// parts it would otherwise take as long as their trials. The rest borrow the chance of the
// nearest in mean degree, on which it mostly depends.
func (d *division) testForNoise(ctx context.Context) error {
	parts := d.sortedParts()
	meanDegree := func(p *part) float64 { return float64(p.graph.Edges()) / float64(p.graph.Nodes()) }
	slices.SortStableFunc(parts, func(x, y *part) int { return cmp.Compare(meanDegree(x), meanDegree(y)) })
	var tested []*part
	lenders := map[*part]*part{}
	for alike := range slices.Chunk(parts, 1+max(len(parts)-1, 0)/testedParts) {
		for _, p := range alike {
			if lender := alike[len(alike)/2]; p == lender || p.mayBeNoise() || p.graph.Edges() > chanceEdges {
				tested = append(tested, p)
			} else {
				lenders[p] = lender
			}
		}
	}
	err := d.eachPart(ctx, tested, func(p *part) int { return p.graph.Edges() }, func(p *part, o Options) error {
		p.setOptions(o)
		return p.testForNoise(ctx)
	})
	for p, lender := range lenders {
		p.borrowChance(lender.clustering)
	}
	return err
}

func newDivision(g *Graph, o Options, damped bool) *division {
	return &division{
		layout: newLayout(&subject{g, o}, damped), catalogue: newCatalogue(g.Len()), parts: map[int32]*part{},
		pieces: pieces{map[group][][]int32{}, map[nodeInPart]int32{}},
	}
}

// makeParts gives a new division its parts, which are not yet clustered, and returns their graphs.
func (d *division) makeParts() (map[*part]*Graph, error) {
	g := d.graph
	builders := map[int32]*Builder{}
	for node := range int32(g.Len()) {
		for at := range d.places(node) {
			if d.bonds.follows(node) {
				at.node = d.first[d.bonds.leader(node)].node
				continue
			}
			p := d.partNumbered(at.part)
			if builders[at.part] == nil {
				builders[at.part] = NewBuilder()
			}
			// The nodes come in key order, and so keep the builder's numbers.
			at.node, p.outer = int32(1+builders[at.part].AddNew(d.nodeWithin(node))), append(p.outer, node)
		}
	}
	for node := range g.Len() {
		for other, weight := range g.Out(node) {
			if from, to := d.ends(int32(node), int32(other)); from != nil && !d.tooLight(int32(node), int32(other)) {
				weight = dampedWeight(weight, d.factorBetween(from, to))
				if err := builders[from.part].Link(from.number(), to.number(), weight); err != nil {
					return nil, err
				}
			}
		}
	}
	graphs := map[*part]*Graph{}
	for number, b := range builders {
		graphs[d.parts[number]] = b.Build()
	}
	return graphs, nil
}

// nodeWithin returns a node as the graph of a part has it.
func (d *division) nodeWithin(node int32) Node {
	return Node{Key: d.graph.Key(int(node)), Known: d.graph.Known(int(node))}
}

// partNumbered returns a part, which it adds if need be.
func (d *division) partNumbered(number int32) *part {
	if d.parts[number] == nil {
		d.parts[number] = &part{number: number, name: d.graph.roles.name(number)}
	}
	return d.parts[number]
}

func byName(x, y *part) int { return cmp.Compare(x.name, y.name) }

func (d *division) sortedParts() []*part { return slices.SortedFunc(maps.Values(d.parts), byName) }

// pastWithin returns the communities that a part's full run resumes from. Nothing is
// written on items, so one that has no id starts where most of its neighbours' weight is.
func (d *division) pastWithin(p *part, g *Graph, past Past) Past {
	if !past.Resume {
		return Past{}
	}
	within := Past{Communities: make([]int64, g.Len()), Resume: true, Resolution: past.resolution(p.name)}
	ties := map[int64]float64{}
	for node, outer := range p.outer {
		best := past.of(outer)
		if best == 0 && d.graph.Item(int(outer)) {
			clear(ties)
			for other, weight := range g.Neighbours(node) {
				if id := past.of(p.outer[other]); id != 0 {
					if ties[id] += weight; ties[id] > ties[best] {
						best = id
					}
				}
			}
		}
		within.Communities[node] = best
	}
	return within
}

// eachPart does some work on each of some parts, with the options to use there.
// A part with much of the work gets all the threads, and the others one each.
func (d *division) eachPart(
	ctx context.Context, parts []*part, work func(*part) int, do func(*part, Options) error,
) error {
	o, total, done := d.options.within(), 0, 0
	for _, p := range parts {
		total += work(p)
	}
	progress := o.Progress
	if len(parts) > 1 {
		o.Progress = nil
	}
	var mu sync.Mutex
	run := func(p *part, o Options) error {
		if err := do(p, o); err != nil {
			return d.inPart(p, err)
		}
		mu.Lock()
		defer mu.Unlock()
		if done++; progress != nil && len(parts) > 1 {
			progress(done, len(parts))
		}
		return nil
	}
	var small []*part
	for _, p := range parts {
		if 2*o.threads()*work(p) < total {
			small = append(small, p)
		} else if err := run(p, o); err != nil {
			return err
		}
	}
	alone := o
	alone.Workers, alone.Runner = 1, nil
	return parallel.Each(ctx, o.threads(), len(small), func(_, k int) error { return run(small[k], alone) })
}

// within returns the options of a part's own clustering.
func (o Options) within() Options {
	o.MinSize, o.MaxDegree, o.MinWeight, o.DampHubs = 0, 0, 0, nil
	return o
}

func (d *division) inPart(p *part, err error) error {
	if len(d.parts) == 1 {
		return err
	}
	return fmt.Errorf("in the part %q, %w", p.name, err)
}

func (d *division) resolutionByPart() map[string]float64 {
	resolutions := map[string]float64{}
	for _, p := range d.parts {
		resolutions[p.name] = p.resolution()
	}
	return resolutions
}

// inEffect lets a model that was made before hubs were damped stay so until its next full run.
func (d *division) inEffect(o Options) Options {
	if o.DampHubs == nil {
		o.DampHubs = new(d.damped())
		if d.options.DampHubs != nil { // The setting was taken away, which asks for the default.
			o.DampHubs = new(d.hasItems())
		}
	}
	for _, p := range d.parts {
		o = p.inEffect(o)
	}
	return o
}

func (d *division) hasItems() bool { return d.graph.Nodes() > d.nodes }

func (d *division) dampedAmong() map[string]int {
	if !d.damped() {
		return nil
	}
	sizes := make(map[string]int, len(d.parts))
	for _, p := range d.parts {
		sizes[p.name] = 1 << d.magnitudes[p.number]
	}
	return sizes
}

func (d *division) setOptions(o Options) { d.options = o }
