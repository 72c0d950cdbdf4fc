// Package chart turns numbers into the positions of marks. The templates draw
// the marks as SVG, so that all escaping of users' text stays with html/template.
//
// Charts with axes are laid out in percent of the plot: they stretch to any
// width while their text keeps its size.
package chart

import (
	"math"
	"strconv"
)

// Percent is a position or length within a plot.
type Percent float64

func (p Percent) String() string { return strconv.FormatFloat(float64(p), 'f', 2, 64) + "%" }

// A Tick is a labelled position on an axis.
type Tick struct {
	At    Percent
	Label string
}

// A Bin is a count to be drawn as a bar.
type Bin struct {
	Count  int
	Title  string // the tooltip
	Link   string
	Marked bool // drawn in the colour of uncertainty
}

// A Bar is a Bin in its place.
type Bar struct {
	Bin
	X, Y, Width, Height Percent
}

// Bars is a histogram.
type Bars struct {
	Bars []Bar
	X, Y []Tick
}

// Histogram lays bins side by side on a logarithmic scale: most nodes are
// certain and most communities small, and the few others are the ones of
// interest. The caller labels the X axis.
func Histogram(bins []Bin) Bars {
	most := 1
	for _, b := range bins {
		most = max(most, b.Count)
	}
	// The scale starts below 1, so that a count of one has a visible bar.
	const floor = 0.35
	decades := max(1, math.Ceil(math.Log10(float64(most))))
	height := func(count float64) Percent { return Percent(100 * (math.Log10(count) + floor) / (decades + floor)) }

	var h Bars
	for d := range int(decades) + 1 {
		h.Y = append(h.Y, Tick{100 - height(math.Pow10(d)), Short(int(math.Pow10(d)))})
	}
	slot := Percent(100 / float64(max(1, len(bins))))
	for i, b := range bins {
		if b.Count > 0 {
			tall := height(float64(b.Count))
			h.Bars = append(h.Bars, Bar{b, slot * (Percent(i) + 0.08), 100 - tall, slot * 0.84, tall})
		}
	}
	return h
}

// Short abbreviates a count for an axis: 999, 1k, 16k, 2M.
func Short(n int) string {
	switch {
	case n >= 1e6:
		return strconv.Itoa(n/1e6) + "M"
	case n >= 1e3:
		return strconv.Itoa(n/1e3) + "k"
	}
	return strconv.Itoa(n)
}

// GammaTicks labels an axis that runs from γ = 0 at from to γ = 1 at to.
func GammaTicks(from, to Percent) []Tick {
	var ticks []Tick
	for i := range 6 {
		gamma := float64(i) / 5
		ticks = append(ticks, Tick{from + (to-from)*Percent(gamma), strconv.FormatFloat(gamma, 'f', -1, 64)})
	}
	return ticks
}
