package ensemble

import (
	"slices"
	"sync"
	"sync/atomic"
)

// Table holds a row of labels for each node, with a column for each trial.
//
// The trials treat most nodes just like many others. Such twins share one row, so
// the rows of a million nodes may fit in the processor's cache. A node gets a row
// of its own when one of its labels changes.
//
// Label, Gather and Set may run at once for different trials. Set publishes a longer
// list of rows before it points a node at a new one, so the others look up the node first.
type Table struct {
	width int
	rowOf []atomic.Int32 // by node
	rows  atomic.Pointer[[]int32]
	// The rows below shared may stand for several nodes, and never change.
	shared int32
	mu     sync.Mutex
}

// Collect returns a table of n nodes. It asks for their labels in order, and does not keep the slices.
func Collect(n, trials int, labels func(node int32) []int32) *Table {
	t, set := &Table{width: trials, rowOf: make([]atomic.Int32, n)}, rowSet{byHash: map[uint64]int32{}}
	for node := range t.rowOf {
		t.rowOf[node].Store(set.add(labels(int32(node))))
	}
	t.setShared(set.rows)
	return t
}

// Share lets all twins share a row, unless few nodes have got their own since it last did.
// It works in place, since where the trials disagree it saves nothing.
func (t *Table) Share() {
	if t.Rows() <= 2*int(t.shared)+len(t.rowOf)/16 {
		return
	}
	old, used := *t.rows.Load(), make([]bool, t.Rows())
	for node := range t.rowOf {
		used[t.rowOf[node].Load()] = true
	}
	set, numbers := rowSet{old[:0], map[uint64]int32{}}, make([]int32, len(used))
	for at := range int32(len(used)) {
		if used[at] {
			numbers[at] = set.add(t.rowIn(old, at))
		}
	}
	for node := range t.rowOf {
		t.rowOf[node].Store(numbers[t.rowOf[node].Load()])
	}
	if 2*len(set.rows) < cap(old) {
		set.rows = append([]int32(nil), set.rows...)
	}
	t.setShared(set.rows)
}

func (t *Table) setShared(rows []int32) {
	t.rows.Store(&rows)
	t.shared = int32(t.Rows())
}

// rowSet lists rows of one width, each once but for a rare clash of hashes.
type rowSet struct {
	rows   []int32
	byHash map[uint64]int32
}

// add returns the number of a row, which it appends unless it is there.
func (s *rowSet) add(row []int32) int32 {
	hash := uint64(0)
	for _, label := range row {
		hash = hash*0x9e3779b97f4a7c15 + uint64(label)
	}
	at, seen := s.byHash[hash]
	if !seen || !slices.Equal(row, s.rows[int(at)*len(row):][:len(row)]) {
		at = int32(len(s.rows) / len(row))
		s.byHash[hash], s.rows = at, append(s.rows, row...)
	}
	return at
}

// Rows returns the bound on the numbers that RowOf gives.
func (t *Table) Rows() int { return len(*t.rows.Load()) / t.width }

// RowOf returns the number of a node's row. Nodes with the same number have the same labels.
func (t *Table) RowOf(node int32) int32 { return t.rowOf[node].Load() }

// Row returns a node's label in each trial. It is read-only, and valid until the next change.
func (t *Table) Row(node int32) []int32 { return t.rowIn(*t.rows.Load(), t.RowOf(node)) }

func (t *Table) rowIn(rows []int32, at int32) []int32 { return rows[int(at)*t.width:][:t.width] }

// Label returns that of a node in one trial.
func (t *Table) Label(node int32, trial int) int32 {
	at := int(t.RowOf(node))
	return (*t.rows.Load())[at*t.width+trial]
}

// Gather copies the labels that some nodes have in one trial.
// Its loops are free of branches, so that their cache misses overlap.
func (t *Table) Gather(labels, nodes []int32, trial int) {
	labels = labels[:len(nodes)]
	for k, node := range nodes {
		labels[k] = t.RowOf(node)
	}
	column, width := (*t.rows.Load())[trial:], t.width
	for k, at := range labels {
		labels[k] = column[int(at)*width]
	}
}

// Column returns a copy of one trial's labels.
func (t *Table) Column(trial int) []int32 {
	labels := make([]int32, len(t.rowOf))
	for node := range labels {
		labels[node] = t.Label(int32(node), trial)
	}
	return labels
}

// Set changes the label of a node in one trial.
func (t *Table) Set(node int32, trial int, label int32) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.RowOf(node) < t.shared {
		t.giveRow(node, t.Row(node))
	}
	t.Row(node)[trial] = label
}

// AddNode appends a node with no edge.
func (t *Table) AddNode() {
	t.rowOf = append(t.rowOf, atomic.Int32{})
	t.giveRow(int32(len(t.rowOf)-1), slices.Repeat([]int32{Alone}, t.width))
}

func (t *Table) giveRow(node int32, labels []int32) {
	t.rows.Store(new(append(*t.rows.Load(), labels...)))
	t.rowOf[node].Store(int32(t.Rows() - 1))
}

// Select returns a table in which each node i has the labels of node from[i].
// It takes over the rows of t, which may still be read until the result is changed.
func (t *Table) Select(from []int32) *Table {
	out := &Table{width: t.width, rowOf: make([]atomic.Int32, len(from))}
	out.setShared(*t.rows.Load())
	for i, node := range from {
		out.rowOf[i].Store(t.RowOf(node))
	}
	return out
}

// Matches counts the places at which two rows have the same label.
func Matches(a, b []int32) int {
	same := 0
	for k, label := range b[:len(a)] {
		if label == a[k] {
			same++
		}
	}
	return same
}
