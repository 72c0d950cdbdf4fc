// Package csr holds graphs as flat arrays, one row of neighbours a node.
package csr

import "slices"

// Span is the part of the flat arrays that one row fills.
type Span struct{ Start, End uint32 }

// Rows is a sparse matrix in which single entries can be changed without
// rewriting the rest. Editing and lookup need each row sorted by column.
type Rows[W float32 | float64] struct {
	Spans []Span
	To    []int32
	// W runs parallel to To. It is nil while every weight is 1.
	W []W

	limit []uint32 // end of the room that each row may grow into; nil until one has moved
	ones  []W      // as long as the longest row, for Row to hand out when W is nil
	// The entries below frozen never change. A row moves out of them before its first edit.
	frozen uint32
}

// NewRows takes over packed rows: row i is to[start[i]:start[i+1]]. A nil w
// means that every weight is 1.
func NewRows[W float32 | float64](start []uint32, to []int32, w []W) Rows[W] {
	r := Rows[W]{Spans: make([]Span, len(start)-1), To: to, W: w}
	longest := 0
	for i := range r.Spans {
		r.Spans[i] = Span{start[i], start[i+1]}
		longest = max(longest, int(start[i+1]-start[i]))
	}
	r.coverOnes(longest)
	return r
}

// Freeze lets clones share the arrays of packed rows. In return each edited row leaves a hole.
func (r *Rows[W]) Freeze() { r.frozen = uint32(len(r.To)) }

// WithRoom returns n zero entries with spare capacity, so that the first
// edits of a large graph do not copy it.
func WithRoom[T any](n int) []T { return make([]T, n, n+n/16+64) }

// N returns the number of rows.
func (r *Rows[W]) N() int { return len(r.Spans) }

// Len returns the number of entries in row i.
func (r *Rows[W]) Len(i int32) int { return int(r.Spans[i].End - r.Spans[i].Start) }

// Row returns the columns and weights of row i. Both are read-only, and valid
// until the next edit.
func (r *Rows[W]) Row(i int32) ([]int32, []W) {
	s := r.Spans[i]
	if r.W == nil {
		return r.To[s.Start:s.End], r.ones[:s.End-s.Start]
	}
	return r.To[s.Start:s.End], r.W[s.Start:s.End]
}

// Columns returns the columns of row i, on the terms of Row.
func (r *Rows[W]) Columns(i int32) []int32 { return r.To[r.Spans[i].Start:r.Spans[i].End] }

// Fetch returns the values of the columns of some rows, one row after another, in the memory of buf. On a large
// graph that is several times quicker than to look up each row's as it is needed, since the cache misses overlap.
func (r *Rows[W]) Fetch(buf, values, rows []int32) []int32 {
	size := 0
	for _, i := range rows {
		size += r.Len(i)
	}
	buf = Resize(buf, size)
	rest := buf
	for _, i := range rows {
		columns := r.Columns(i)
		row := rest[:len(columns)]
		for k, j := range columns {
			row[k] = values[j]
		}
		rest = rest[len(row):]
	}
	return buf
}

// At returns the entry (i, j), or 0.
func (r *Rows[W]) At(i, j int32) W {
	to, w := r.Row(i)
	if k, ok := slices.BinarySearch(to, j); ok {
		return w[k]
	}
	return 0
}

// AddRow appends an empty row.
func (r *Rows[W]) AddRow() {
	r.Spans = append(r.Spans, Span{})
	if r.limit != nil {
		r.limit = append(r.limit, 0)
	}
}

// Set changes the entry (i, j) and returns what it was. Zero removes it.
func (r *Rows[W]) Set(i, j int32, w W) W {
	if r.W == nil && w != 0 && w != 1 {
		r.storeWeights()
	}
	to, weights := r.Row(i)
	k, found := slices.BinarySearch(to, j)
	if !found {
		if w != 0 {
			r.insert(i, uint32(k), j, w)
		}
		return 0
	}
	old := weights[k]
	if old != w && r.Spans[i].Start < r.frozen {
		r.relocate(i)
		to, weights = r.Row(i)
	}
	switch {
	case w == 0:
		copy(to[k:], to[k+1:])
		if r.W != nil {
			copy(weights[k:], weights[k+1:])
		}
		r.Spans[i].End--
	case old != w:
		weights[k] = w
	}
	return old
}

func (r *Rows[W]) storeWeights() {
	r.W = make([]W, len(r.To), cap(r.To))
	for k := range r.W {
		r.W[k] = 1
	}
}

func (r *Rows[W]) insert(i int32, k uint32, j int32, w W) {
	// A row in the frozen entries has no room, since it has lost no entry there.
	if r.limit == nil || r.Spans[i].End == r.limit[i] {
		r.relocate(i)
	}
	at, end := r.Spans[i].Start+k, r.Spans[i].End
	copy(r.To[at+1:end+1], r.To[at:end])
	r.To[at] = j
	if r.W != nil {
		copy(r.W[at+1:end+1], r.W[at:end])
		r.W[at] = w
	}
	r.Spans[i].End++
	r.coverOnes(r.Len(i))
}

// relocate moves a row to the end of the arrays, with room to grow.
func (r *Rows[W]) relocate(i int32) {
	if r.limit == nil {
		r.limit = make([]uint32, len(r.Spans))
		for row, s := range r.Spans {
			r.limit[row] = s.End
		}
	}
	size := r.Len(i)
	room := size + size/4 + 2
	if len(r.To)+room > cap(r.To) || (r.W != nil && len(r.W)+room > cap(r.W)) {
		r.repack(room)
	}
	old, start := r.Spans[i], len(r.To)
	r.To = r.To[:start+room]
	copy(r.To[start:], r.To[old.Start:old.End])
	if r.W != nil {
		r.W = r.W[:start+room]
		copy(r.W[start:], r.W[old.Start:old.End])
	}
	r.Spans[i] = Span{uint32(start), uint32(start + size)}
	r.limit[i] = uint32(start + room)
}

// repack drops the holes that moved rows left behind. Each row gets a little
// room of its own, since a graph that was edited will be edited again.
func (r *Rows[W]) repack(extra int) {
	roomFor := func(s Span) int { return int(s.End-s.Start) * 9 / 8 }
	size := 0
	for _, s := range r.Spans {
		size += roomFor(s)
	}
	capacity := size + size/8 + len(r.Spans)/4 + extra
	to := make([]int32, size, capacity)
	var w []W
	if r.W != nil {
		w = make([]W, size, capacity)
	}
	at := uint32(0)
	for i, s := range r.Spans {
		copy(to[at:], r.To[s.Start:s.End])
		if w != nil {
			copy(w[at:], r.W[s.Start:s.End])
		}
		r.Spans[i] = Span{at, at + s.End - s.Start}
		at += uint32(roomFor(s))
		r.limit[i] = at
	}
	r.To, r.W, r.frozen = to, w, 0
}

func (r *Rows[W]) coverOnes(n int) {
	for r.W == nil && len(r.ones) < n {
		r.ones = append(r.ones, 1)
	}
}

// Clone returns a copy that shares nothing that an edit changes.
func (r *Rows[W]) Clone() Rows[W] {
	c := Rows[W]{Spans: slices.Clone(r.Spans), limit: slices.Clone(r.limit), ones: slices.Clone(r.ones)}
	if int(r.frozen) == len(r.To) {
		c.To, c.W, c.frozen = slices.Clip(r.To), slices.Clip(r.W), r.frozen
	} else {
		c.To, c.W = slices.Clone(r.To), slices.Clone(r.W)
	}
	return c
}
