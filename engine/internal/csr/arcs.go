package csr

import (
	"maps"
	"slices"
)

// Once more than one row in weightedShare has weights, all rows get them.
const weightedShare = 16

// Arcs is [Rows] for a graph's exact arcs. Many graphs have no weights but for a few
// parallel arcs, and then only the rows of those arcs pay for them.
type Arcs struct {
	rows Rows[float64]
	// weighted marks the rows in which a weight may not be 1.
	weighted []bool
	// few has the weights of those rows, for as long as rows has none.
	few map[int32][]float64
}

// NewArcs is [NewRows]. Clones share its arrays until they are edited.
func NewArcs(start []uint32, to []int32, w []float64) Arcs {
	a := Arcs{weighted: WithRoom[bool](len(start) - 1), few: map[int32][]float64{}}
	count := 0
	for i := 0; i < len(a.weighted) && w != nil; i++ {
		if a.weighted[i] = !AllOnes(w[start[i]:start[i+1]]); a.weighted[i] {
			count++
		}
	}
	if count*weightedShare <= len(a.weighted) {
		for i, weighted := range a.weighted {
			if weighted {
				a.few[int32(i)] = slices.Clone(w[start[i]:start[i+1]])
			}
		}
		w = nil
	}
	a.rows = NewRows(start, to, w)
	a.rows.Freeze()
	return a
}

// AllOnes reports whether every weight is 1.
func AllOnes(weights []float64) bool {
	return !slices.ContainsFunc(weights, func(w float64) bool { return w != 1 })
}

// Weighted reports whether any weight of row i may not be 1.
func (a *Arcs) Weighted(i int32) bool { return a.weighted[i] }

// Dense reports whether so many rows are weighted that all store their weights.
func (a *Arcs) Dense() bool { return a.rows.W != nil }

// Columns is [Rows.Columns].
func (a *Arcs) Columns(i int32) []int32 { return a.rows.Columns(i) }

// Row is [Rows.Row].
func (a *Arcs) Row(i int32) ([]int32, []float64) {
	if len(a.few) > 0 && a.weighted[i] {
		return a.rows.Columns(i), a.few[i]
	}
	return a.rows.Row(i)
}

// At is [Rows.At].
func (a *Arcs) At(i, j int32) float64 {
	to, w := a.Row(i)
	if k, ok := slices.BinarySearch(to, j); ok {
		return w[k]
	}
	return 0
}

// AddRow is [Rows.AddRow].
func (a *Arcs) AddRow() {
	a.rows.AddRow()
	a.weighted = append(a.weighted, false)
}

// Set is [Rows.Set].
func (a *Arcs) Set(i, j int32, w float64) float64 {
	if !a.weighted[i] && w != 0 && w != 1 {
		a.markWeighted(i)
	}
	weights, apart := a.few[i]
	if !apart {
		return a.rows.Set(i, j, w)
	}
	old, present := 0.0, 0.0
	k, found := slices.BinarySearch(a.rows.Columns(i), j)
	switch {
	case found && w == 0:
		old = weights[k]
		a.few[i] = slices.Delete(weights, k, k+1)
	case found:
		old, weights[k], present = weights[k], w, 1
	case w != 0:
		a.few[i], present = slices.Insert(weights, k, w), 1
	}
	a.rows.Set(i, j, present)
	return old
}

func (a *Arcs) markWeighted(i int32) {
	if a.weighted[i] = true; a.Dense() {
		return
	}
	_, ones := a.rows.Row(i)
	if a.few[i] = slices.Clone(ones); len(a.few)*weightedShare <= len(a.weighted) {
		return
	}
	a.rows.storeWeights()
	for row, weights := range a.few {
		copy(a.rows.W[a.rows.Spans[row].Start:], weights)
	}
	a.few = nil
}

// Clone is [Rows.Clone].
func (a *Arcs) Clone() Arcs {
	few := maps.Clone(a.few)
	for i, weights := range few {
		few[i] = slices.Clone(weights)
	}
	return Arcs{a.rows.Clone(), slices.Clone(a.weighted), few}
}
