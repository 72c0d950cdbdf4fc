package chart

import (
	"math"
	"unicode/utf8"
)

// A Box is a rectangle, given as SVG's viewBox gives it.
type Box struct{ X, Y, Width, Height float64 }

// bounds returns the box that holds each disc's centre with some room around it.
func bounds(discs []Disc, room func(Disc) float64) Box {
	left, top, right, bottom := math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)
	for _, d := range discs {
		left, right = min(left, d.X-room(d)), max(right, d.X+room(d))
		top, bottom = min(top, d.Y-room(d)), max(bottom, d.Y+room(d))
	}
	return Box{round(left), round(top), round(right - left), round(bottom - top)}
}

// Frame returns a box that holds the discs and their names.
func (m Map) Frame() Box {
	if len(m.Discs) == 0 {
		return Box{Width: Width, Height: Height}
	}
	box := bounds(m.Discs, func(d Disc) float64 { return d.R + 20 })
	// A few discs are not blown up to fill the screen.
	wider, taller := max(box.Width+50, Width)-box.Width, max(box.Height, Height)-box.Height
	return Box{round(box.X - wider/2), round(box.Y - taller/2), round(box.Width + wider), round(box.Height + taller)}
}

// A Name is a text under a disc. It keeps its size on the screen, so zooming in makes room for more of them.
type Name struct {
	Text string
	X, Y float64
	// Scale is the least number of pixels to a unit of the drawing at which it is clear of other text.
	Scale float64
}

// largestScale is as far as the script zooms in.
const largestScale = 20

func (n *Name) needs(scale float64) {
	n.Scale = max(n.Scale, min(math.Ceil(100*scale)/100, largestScale-1))
}

// Names places a text for each disc. They get room in the given order of indexes.
func (m Map) Names(texts []string, order []int) []Name {
	const letterWidth, lineHeight = 6.8, 15 // in pixels
	width := func(text string) float64 { return letterWidth * float64(utf8.RuneCountInString(text)+1) }
	var names []Name
	for _, i := range order {
		d := m.Discs[i]
		name := Name{Text: texts[i], X: d.X, Y: round(d.Y + d.R)}
		for j, other := range m.Discs {
			// It may touch the rim of another disc, but must not cover its number.
			across, down, r := math.Abs(other.X-name.X), other.Y-name.Y, 0.6*other.R
			if m.numbered && j != i && down > -r {
				name.needs(min(width(name.Text)/2/max(across-r, 0), lineHeight/max(down-r, 0)))
			}
		}
		for _, other := range names {
			clearAt := min(width(name.Text+other.Text)/2/math.Abs(name.X-other.X), lineHeight/math.Abs(name.Y-other.Y))
			if clearAt > other.Scale { // or else the other is hidden for as long as they would overlap
				name.needs(clearAt)
			}
		}
		names = append(names, name)
	}
	return names
}
