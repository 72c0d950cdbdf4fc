package chart

import (
	"fmt"
	"math"
)

// A Spoke is a neighbour on the rim of a Wheel.
type Spoke struct {
	Community int64
	Weight    float64

	// Set by NewWheel.
	X, Y, R, Width float64
	Label          Label
}

// A Label is the place of a text outside the rim.
type Label struct {
	X, Y   float64
	Anchor string // SVG's text-anchor
}

// A Sector is the stretch of the rim that one community takes up.
type Sector struct {
	Community int64
	Path      string
	Label     Label
}

// Wheel shows a node at the centre of its neighbours, grouped by community.
type Wheel struct {
	X, Y    float64
	Spokes  []Spoke
	Sectors []Sector
	Chords  []string // paths of the links among the neighbours
	Named   bool     // there is room for each neighbour's name
}

// NewWheel lays out spokes, which must come grouped by community.
func NewWheel(spokes []Spoke, links []Tie) Wheel {
	const rim, band, text = 138.0, 160.0, 174.0
	w := Wheel{X: Width / 2, Y: Height / 2, Spokes: spokes, Named: len(spokes) <= 16}
	groups, heaviest := 0, 0.0
	for i, s := range spokes {
		if i == 0 || s.Community != spokes[i-1].Community {
			groups++
		}
		heaviest = max(heaviest, s.Weight)
	}
	const gap = 0.6 // between communities, in slots
	slot := 2 * math.Pi / (float64(len(spokes)) + gap*float64(groups))
	margin := min(0.4*slot, 0.3)

	var angle, start float64
	for i := range spokes {
		s := &spokes[i]
		switch {
		case i == 0:
			// The first community, the node's own, is centred on the left.
			own := 1
			for own < len(spokes) && spokes[own].Community == s.Community {
				own++
			}
			angle = math.Pi - slot*float64(own-1)/2
			start = angle
		case s.Community != spokes[i-1].Community:
			angle += slot * (1 + gap)
			start = angle
		default:
			angle += slot
		}
		s.X, s.Y = w.at(angle, rim)
		s.R = round(min(10, 0.42*slot*rim))
		s.Width = round(0.6 + 1.4*(s.Weight/heaviest))
		s.Label = w.label(angle, text)
		if i == len(spokes)-1 || spokes[i+1].Community != s.Community {
			w.Sectors = append(w.Sectors, Sector{s.Community, w.arc(start-margin, angle+margin, band),
				w.label((start+angle)/2, text)})
		}
	}
	for _, l := range links {
		a, b := spokes[l.A], spokes[l.B]
		// Bent halfway to the centre, so that it clears both the rim and the hub.
		x, y := round((a.X+b.X+2*w.X)/4), round((a.Y+b.Y+2*w.Y)/4)
		w.Chords = append(w.Chords, fmt.Sprintf("M%g %gQ%g %g %g %g", a.X, a.Y, x, y, b.X, b.Y))
	}
	return w
}

func (w Wheel) at(angle, radius float64) (x, y float64) {
	sin, cos := math.Sincos(angle)
	return round(w.X + radius*cos), round(w.Y + radius*sin)
}

func (w Wheel) label(angle, radius float64) Label {
	sin, cos := math.Sincos(angle)
	x, y := w.at(angle, radius)
	switch {
	case cos > 0.12:
		return Label{x, round(y + 5*sin), "start"}
	case cos < -0.12:
		return Label{x, round(y + 5*sin), "end"}
	}
	return Label{x, round(y + 16*sin), "middle"}
}

func (w Wheel) arc(from, to, radius float64) string {
	x1, y1 := w.at(from, radius)
	x2, y2 := w.at(to, radius)
	large := 0
	if to-from > math.Pi {
		large = 1
	}
	return fmt.Sprintf("M%g %gA%g %g 0 %d 1 %g %g", x1, y1, radius, radius, large, x2, y2)
}
