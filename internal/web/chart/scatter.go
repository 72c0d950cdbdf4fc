package chart

import "math"

// A Dot stands for all the nodes in one cell of a grid. Row 0 is the lowest.
type Dot struct {
	Bin
	Column, Row int
	Selected    bool

	X, Y Percent // set by NewScatter
	R    float64
}

// Scatter is a binned scatter plot with γ upwards.
type Scatter struct {
	Dots []Dot
	X, Y []Tick

	columns, rows int
}

// NewScatter places dots on a grid with the given column labels. A dot's radius
// grows with the logarithm of its count, so that a lone node stays visible
// beside a million.
func NewScatter(dots []Dot, columns []string, rows int) Scatter {
	s := Scatter{Dots: dots, Y: GammaTicks(100, 0), columns: len(columns), rows: rows}
	most := 10
	for _, d := range dots {
		most = max(most, d.Count)
	}
	for i := range dots {
		d := &dots[i]
		d.X, d.Y = s.Left(float64(d.Column)+0.5), 100-100*Percent(float64(d.Row)+0.5)/Percent(rows)
		d.R = round(3.2 + 5.3*math.Log(float64(d.Count))/math.Log(float64(most)))
	}
	const mostLabels = 10 // as many as fit on a phone
	step := (len(columns) + mostLabels - 1) / mostLabels
	for i := 0; i < len(columns); i += step {
		s.X = append(s.X, Tick{s.Left(float64(i) + 0.5), columns[i]})
	}
	return s
}

// Left returns the position of a column's left edge.
func (s Scatter) Left(column float64) Percent { return Percent(100 * column / float64(s.columns)) }

func round(x float64) float64 { return math.Round(x*10) / 10 }
