// Package ties finds what joins two nodes, and what joins the members of a community.
package ties

import (
	"fmt"
	"iter"
	"slices"
)

// Graph is a job's graph as it is clustered.
type Graph interface {
	Item(node int) bool
	Neighbours(node int) iter.Seq2[int, float64]
}

// The bounds of a path. The plugin's Path.java has the same, and finds the same path.
const (
	MostSteps = 12
	MostSeen  = 100_000
)

// ErrTooFar means that the search for a path has reached MostSeen.
var ErrTooFar = fmt.Errorf("no path was found among the nearest %d nodes and values", MostSeen)

// Path returns the shortest chain of ties from one node to another, with both ends. It is nil if there is none
// of up to MostSteps ties. order settles which of several it is.
func Path(g Graph, from, to int, order func(a, b int) int) ([]int, error) {
	if from == to {
		return []int{from}, nil
	}
	// The two ends take turns to reach one step further. back leads from each node towards its end.
	back := [2]map[int]int{{from: from}, {to: to}}
	rims := [2][]int{{from}, {to}}
	for step := 0; step < MostSteps && len(rims[step%2]) > 0; step++ {
		side := step % 2
		var rim []int
		for _, node := range rims[side] {
			for other := range g.Neighbours(node) {
				if _, seen := back[side][other]; !seen {
					back[side][other], rim = node, append(rim, other)
				}
			}
		}
		slices.SortFunc(rim, order)
		for _, node := range rim {
			if _, met := back[1-side][node]; met {
				path := trace(back[0], node)
				slices.Reverse(path)
				return append(path, trace(back[1], node)[1:]...), nil
			}
		}
		if len(back[0])+len(back[1]) > MostSeen {
			return nil, ErrTooFar
		}
		rims[side] = rim
	}
	return nil, nil
}

func trace(back map[int]int, node int) []int {
	path := []int{node}
	for ; back[node] != node; node = back[node] {
		path = append(path, back[node])
	}
	return path
}
