package chart

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/graph"
	"gonum.org/v1/gonum/graph/iterator"
	"gonum.org/v1/gonum/graph/layout"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/spatial/r2"
)

// The size of the drawings that scale as a whole: the map and the wheel.
const (
	Width  = 600
	Height = 420
)

// A Disc is a community or a node on a map.
type Disc struct {
	ID     int64
	Size   int
	Beside int // for NewNetwork, the index of an earlier disc

	X, Y, R float64 // set by NewMap and NewNetwork
}

// A Tie joins two marks, named by their indexes.
type Tie struct {
	A, B   int
	Weight float64
}

// A Line is a Tie in its place.
type Line struct {
	X1, Y1, X2, Y2, Width float64
}

// Map shows communities or nodes as discs, with strongly tied ones close together.
type Map struct {
	Discs []Disc
	Lines []Line

	base     int  // how many of the discs were laid out together
	numbered bool // the discs have text in them
}

func newMap(discs []Disc, base int) Map {
	for i := range discs {
		d := &discs[i]
		d.X, d.Y, d.R = round(d.X), round(d.Y), round(d.R)
	}
	return Map{Discs: discs, base: base}
}

func (m *Map) addLine(t Tie, width float64) {
	a, b := m.Discs[t.A], m.Discs[t.B]
	m.Lines = append(m.Lines, Line{a.X, a.Y, b.X, b.Y, round(width)})
}

// NewMap lays out discs. If previous shows the same communities they start from
// their places in it, so that a page that refreshes itself does not jump.
func NewMap(discs []Disc, ties []Tie, previous Map) Map {
	if len(discs) == 0 {
		return Map{}
	}
	setRadii(discs)
	if !keepPlaces(discs, previous.Discs) {
		project(discs, ties)
	}
	separate(discs)

	m := newMap(discs, len(discs))
	m.numbered = true
	shown := backbone(ties, len(discs))
	for _, t := range shown {
		m.addLine(t, 0.4+5*math.Sqrt(t.Weight/shown[0].Weight))
	}
	return m
}

// setRadii makes area follow size, down to the least that holds a label.
func setRadii(discs []Disc) {
	const covered, smallest, largest = 0.17, 11, 56
	total, most := 0, 1
	for _, d := range discs {
		total, most = total+d.Size, max(most, d.Size)
	}
	scale := min(math.Sqrt(covered*Width*Height/math.Pi/float64(total)), largest/math.Sqrt(float64(most)))
	for i := range discs {
		discs[i].R = max(smallest, scale*math.Sqrt(float64(discs[i].Size)))
	}
}

func keepPlaces(discs, old []Disc) bool {
	if len(discs) != len(old) {
		return false
	}
	for i := range discs {
		j := slices.IndexFunc(old, func(o Disc) bool { return o.ID == discs[i].ID })
		if j < 0 {
			return false
		}
		discs[i].X, discs[i].Y = old[j].X, old[j].Y
	}
	return true
}

// inOrder lists a graph's nodes by id. gonum's own order is a map's, and would
// mirror the layout at random.
type inOrder struct {
	*simple.WeightedUndirectedGraph
}

func (g inOrder) Nodes() graph.Nodes {
	nodes := graph.NodesOf(g.WeightedUndirectedGraph.Nodes())
	slices.SortFunc(nodes, func(a, b graph.Node) int { return cmp.Compare(a.ID(), b.ID()) })
	return iterator.NewOrderedNodes(nodes)
}

// project places discs by Isomap, on distances that shrink as a tie takes up
// more of both its ends' outside weight.
func project(discs []Disc, ties []Tie) {
	g := simple.NewWeightedUndirectedGraph(0, math.Inf(1))
	for a := range discs {
		g.AddNode(simple.Node(a))
		for b := range a { // Isomap needs a connected graph
			g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(a), T: simple.Node(b), W: 1})
		}
	}
	outside := make([]float64, len(discs))
	for _, t := range ties {
		outside[t.A] += t.Weight
		outside[t.B] += t.Weight
	}
	for _, t := range ties {
		closeness := math.Sqrt(t.Weight / outside[t.A] * (t.Weight / outside[t.B]))
		g.SetWeightedEdge(simple.WeightedEdge{F: simple.Node(t.A), T: simple.Node(t.B), W: 1 / (1 + 6*closeness)})
	}
	isomap := layout.NewOptimizerR2(inOrder{g}, layout.IsomapR2{}.Update)
	if len(discs) > 2 {
		isomap.Update()
	}
	xs, ys := make([]float64, len(discs)), make([]float64, len(discs))
	for i := range discs {
		at := isomap.Coord2(int64(i))
		// A faint spiral decides between discs that Isomap puts on one spot.
		sin, cos := math.Sincos(goldenAngle * float64(i))
		xs[i], ys[i] = at.X+1e-3*cos, at.Y+1e-3*sin
	}
	xs, ys = spread(xs), spread(ys)
	for i := range discs {
		discs[i].X, discs[i].Y = Width*xs[i], Height*ys[i]
	}
}

const goldenAngle = 2.399963229728653

// spread maps values into (0, 1), mostly by rank: one far-off community would
// otherwise squeeze all the others into a corner.
func spread(values []float64) []float64 {
	sorted := slices.Sorted(slices.Values(values))
	n, low, high := float64(len(values)), sorted[0], sorted[len(sorted)-1]
	out := make([]float64, len(values))
	for i, v := range values {
		rank, _ := slices.BinarySearch(sorted, v)
		linear := 0.5
		if high > low {
			linear = (v - low) / (high - low)
		}
		out[i] = 0.75*(float64(rank)+0.5)/n + 0.25*(0.1+0.8*linear)
	}
	return out
}

// separate pushes overlapping discs apart, and keeps them inside the drawing.
func separate(discs []Disc) {
	gap := 22 + 160/float64(len(discs)+2)
	for range 300 {
		moved := false
		for i := range discs {
			a := &discs[i]
			for j := range i {
				b := &discs[j]
				apart := r2.Vec{X: a.X - b.X, Y: a.Y - b.Y}
				overlap := a.R + b.R + gap - r2.Norm(apart)
				if overlap < 0.5 {
					continue
				}
				// The slant frees discs that lie on one spot, or in a row along an edge.
				sin, cos := math.Sincos(goldenAngle * float64(i))
				push := r2.Scale(overlap/2, r2.Unit(r2.Add(apart, r2.Vec{X: cos, Y: sin})))
				a.X, a.Y, b.X, b.Y = a.X+push.X, a.Y+push.Y, b.X-push.X, b.Y-push.Y
				moved = true
			}
		}
		for i := range discs {
			d := &discs[i]
			d.X, d.Y = min(max(d.X, d.R+4), Width-d.R-4), min(max(d.Y, d.R+4), Height-d.R-4)
		}
		if !moved {
			return
		}
	}
}

// backbone keeps each disc's few strongest ties, strongest first. In most graphs
// every community touches every other, and all the lines would say nothing.
func backbone(ties []Tie, discs int) []Tie {
	each := 3
	if discs > 12 {
		each = 2
	}
	seen := make([]int, discs)
	var kept []Tie
	heaviestFirst := func(a, b Tie) int { return cmp.Compare(b.Weight, a.Weight) }
	for _, t := range slices.SortedStableFunc(slices.Values(ties), heaviestFirst) {
		if seen[t.A] < each || seen[t.B] < each {
			kept = append(kept, t)
		}
		seen[t.A]++
		seen[t.B]++
	}
	return kept
}
