package csr

import "slices"

// Compact renumbers non-negative labels from 0, in order of first appearance,
// and returns how many there are.
func Compact(labels []int32) int {
	top := int32(-1)
	for _, c := range labels {
		top = max(top, c)
	}
	name := make([]int32, top+1)
	k := int32(0)
	for i, c := range labels {
		// Whether a label is new is a coin toss, so this is written to need no branch.
		n := name[c]
		if n == 0 {
			n = k + 1
		}
		k, name[c], labels[i] = max(k, n), n, n-1
	}
	return int(k)
}

// Groups lists the nodes of each label.
type Groups struct {
	// Nodes holds every node, by label and then in ascending order.
	Nodes []int32
	start []int32
}

// Group sorts nodes by their labels, which lie in [0, k).
func Group(labels []int32, k int) Groups {
	var g Groups
	g.Fill(labels, k)
	return g
}

// Fill is Group, reusing the memory of g.
func (g *Groups) Fill(labels []int32, k int) {
	g.Nodes, g.start = Resize(g.Nodes, len(labels)), Resize(g.start, k+2)
	clear(g.start)
	for _, c := range labels {
		g.start[c+2]++
	}
	for c := range k {
		g.start[c+2] += g.start[c+1]
	}
	for i, c := range labels {
		g.Nodes[g.start[c+1]] = int32(i)
		g.start[c+1]++
	}
}

// Of returns the nodes with label c.
func (g *Groups) Of(c int32) []int32 { return g.Nodes[g.start[c]:g.start[c+1]] }

// Resize returns a slice of length n with unspecified contents, in the memory
// of s if that is enough.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/8)
	}
	return s[:n]
}

// Identity returns 0, 1, …, n-1, in the memory of s if that is enough.
func Identity(s []int32, n int) []int32 {
	s = Resize(s, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// SplitDisconnected gives each connected piece of each community a label of
// its own, numbered from 0, and returns how many there are.
func (g *Graph) SplitDisconnected(labels []int32) int {
	// A visited node holds the complement of its new label, which is negative.
	var stack []int32
	k := int32(0)
	for first, c := range labels {
		if c < 0 {
			continue
		}
		labels[first] = ^k
		stack = append(stack, int32(first))
		for len(stack) > 0 {
			i := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, j := range g.Columns(i) {
				if labels[j] == c {
					labels[j] = ^k
					stack = append(stack, j)
				}
			}
		}
		k++
	}
	for i := range labels {
		labels[i] = ^labels[i]
	}
	return int(k)
}

// Intersect splits the k parts of a partition so that nodes stay together only
// if they also share a label. It numbers the pieces from 0, and counts them.
func Intersect(part []int32, k int, labels []int32) int {
	if len(labels) == 0 {
		return 0
	}
	groups := Group(part, k)
	// piece has the latest piece of each label, which is stale if it is below first.
	piece := slices.Repeat([]int32{-1}, int(slices.Max(labels))+1)
	pieces := int32(0)
	for p := range int32(k) {
		first := pieces
		for _, i := range groups.Of(p) {
			if piece[labels[i]] < first {
				piece[labels[i]] = pieces
				pieces++
			}
			part[i] = piece[labels[i]]
		}
	}
	return int(pieces)
}
