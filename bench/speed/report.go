//go:build unix

package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// sample is the seconds that each run took.
type sample []float64

func (s sample) quantile(q float64) float64 {
	return stat.Quantile(q, stat.Empirical, slices.Sorted(slices.Values(s)), nil)
}

func (s sample) median() float64 { return s.quantile(0.5) }

func (s sample) mean() float64 { return stat.Mean(s, nil) }

func (s sample) String() string {
	switch len(s) {
	case 0:
		return ""
	case 1:
		return seconds(s[0])
	}
	return fmt.Sprintf("%s (%.3g–%.3g)", seconds(s.median()), slices.Min(s), slices.Max(s))
}

func seconds(s float64) string { return fmt.Sprintf("%.3g s", s) }

func gibibytes(bytes uint64) float64 { return float64(bytes) / (1 << 30) }

func heading(title string, columns ...string) {
	fmt.Printf("\n## %s\n\n| %s |\n|%s\n", title, strings.Join(columns, " | "), strings.Repeat("---|", len(columns)))
}

func row(cells ...any) {
	for _, cell := range cells {
		fmt.Print("| ", cell, " ")
	}
	fmt.Println("|")
}

// target is a figure with its floor and goal. Which of those is larger says
// whether more is better; an infinite goal is none.
type target struct {
	measure, unit      string
	value, floor, goal float64
}

type targets []target

func (ts *targets) add(measure string, value, floor, goal float64, unit string) {
	*ts = append(*ts, target{measure, unit, value, floor, goal})
}

func (ts targets) print() {
	heading("Against the targets", "Measure", "Result", "Floor", "Goal", "Meets")
	for _, t := range ts {
		reaches := func(bound float64) bool { return (t.value-bound)*(t.goal-t.floor) >= 0 }
		verdict := "**neither**"
		if reaches(t.goal) {
			verdict = "goal"
		} else if reaches(t.floor) {
			verdict = "floor"
		}
		goal := fmt.Sprint(t.goal)
		if math.IsInf(t.goal, 0) {
			goal = "none"
		}
		row(t.measure, fmt.Sprint(math.Round(100*t.value)/100, t.unit), t.floor, goal, verdict)
	}
}
