package chart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
)

// NewNetwork lays out nodes, whose Size is their number of links. The first few, up to base, fill
// the drawing, and start from their places in previous as those of NewMap do. Each later one takes
// the nearest free place to the disc that it is Beside, so adding nodes never moves the others.
func NewNetwork(discs []Disc, base int, ties []Tie, previous Map) Map {
	most := 1
	for _, d := range discs[:base] {
		most = max(most, d.Size)
	}
	for i := range discs {
		discs[i].R = 5 + 8*math.Sqrt(min(1, float64(discs[i].Size)/float64(most)))
	}
	if !keepPlaces(discs[:base], previous.Discs[:previous.base]) {
		relax(discs[:base], hops(base, ties))
		separate(discs[:base])
	}
	for i := base; i < len(discs); i++ {
		placeBeside(&discs[i], discs[:i])
	}
	m, heaviest := newMap(discs, base), 0.0
	for _, t := range ties {
		heaviest = max(heaviest, t.Weight)
	}
	for _, t := range ties {
		m.addLine(t, 0.6+1.4*math.Sqrt(t.Weight/heaviest))
	}
	return m
}

// hops gives the length of the shortest path between each two of the first n discs.
// Those that no path joins are a little further apart than any others.
func hops(n int, ties []Tie) [][]float64 {
	g := simple.NewUndirectedGraph()
	for _, t := range ties {
		if t.A < n && t.B < n && t.A != t.B {
			g.SetEdge(simple.Edge{F: simple.Node(t.A), T: simple.Node(t.B)})
		}
	}
	paths, _ := path.FloydWarshall(g) // No tie is negative.
	apart, furthest := make([][]float64, n), 1.0
	for a := range apart {
		apart[a] = make([]float64, n)
		for b := range a {
			apart[a][b] = paths.Weight(int64(a), int64(b))
			apart[b][a] = apart[a][b]
			if !math.IsInf(apart[a][b], 1) {
				furthest = max(furthest, apart[a][b])
			}
		}
	}
	for _, row := range apart {
		for b := range row {
			row[b] = min(row[b], furthest+1)
		}
	}
	return apart
}

// relax places discs by stress majorisation: each in turn moves to where the others would have it, to be
// at the given distances from them. It then stretches the result over the drawing.
func relax(discs []Disc, apart [][]float64) {
	for i := range discs {
		sin, cos := math.Sincos(goldenAngle * float64(i))
		discs[i].X, discs[i].Y = math.Sqrt(float64(i+1))*cos, math.Sqrt(float64(i+1))*sin
	}
	for round := range 200 {
		for i := range discs {
			var x, y, total float64
			for j, other := range discs {
				dx, dy := discs[i].X-other.X, discs[i].Y-other.Y
				if length := math.Sqrt(dx*dx + dy*dy); length > 0 {
					// Equal weights at first untangle the whole; then near discs count most.
					weight := 1.0
					if round >= 60 {
						weight /= apart[i][j] * apart[i][j]
					}
					x += weight * (other.X + apart[i][j]*dx/length)
					y += weight * (other.Y + apart[i][j]*dy/length)
					total += weight
				}
			}
			if total > 0 {
				discs[i].X, discs[i].Y = x/total, y/total
			}
		}
	}
	const margin = 40
	box := bounds(discs, func(Disc) float64 { return 0.5 })
	for i := range discs {
		d := &discs[i]
		d.X, d.Y = margin+(Width-2*margin)*(d.X-box.X)/box.Width, margin/2+(Height-margin)*(d.Y-box.Y)/box.Height
	}
}

// placeBeside tries the places on a spiral, which may leave the drawing.
func placeBeside(d *Disc, placed []Disc) {
	const gap = 16
	from := placed[d.Beside]
	for step := 0.0; ; step++ {
		sin, cos := math.Sincos(goldenAngle * step)
		reach := 48 + 5*math.Sqrt(step)
		d.X, d.Y = from.X+reach*cos, from.Y+reach*sin
		if !slices.ContainsFunc(placed, func(o Disc) bool {
			dx, dy, room := d.X-o.X, d.Y-o.Y, d.R+o.R+gap
			return dx*dx+dy*dy < room*room
		}) {
			return
		}
	}
}
