package analysis

import (
	"cmp"
	"iter"

	"ccdsync/internal/results"
	"ccdsync/internal/ties"
)

// Pair is what joins two nodes.
type Pair struct {
	A string `json:"a"`
	B string `json:"b"`
	// Together is the share of trials that put them in one community.
	Together float64 `json:"together"`
	// Path is the shortest chain of ties from A to B, with both. It is empty if there is none within the bounds,
	// and Unsearched then says if the search gave up.
	Path       []Node `json:"path"`
	Unsearched string `json:"unsearched,omitempty"`
}

// Pair describes two nodes.
func (a *Analyser) Pair(keyA, keyB string) (*Pair, error) {
	v, err := a.View()
	if err != nil {
		return nil, err
	}
	var nodes [2]int
	for i, key := range []string{keyA, keyB} {
		var ok bool
		if nodes[i], ok = v.Find(key); !ok {
			return nil, NoNode(key)
		}
	}
	pair := &Pair{A: keyA, B: keyB, Together: v.Together(nodes[0], nodes[1]), Path: []Node{}}
	// A value has the id -1, and so comes last.
	path, err := ties.Path(withinPart{v, v.Part(nodes[0])}, nodes[0], nodes[1], func(x, y int) int {
		return cmp.Or(cmp.Compare(uint64(v.Neo4jID(x)), uint64(v.Neo4jID(y))), cmp.Compare(v.Key(x), v.Key(y)))
	})
	if err != nil {
		pair.Unsearched = err.Error()
	}
	for _, n := range path {
		pair.Path = append(pair.Path, nodeIn(v, n))
	}
	return pair, nil
}

// withinPart keeps a path from passing to another tenant by way of an item that both have.
type withinPart struct {
	*results.View
	part string
}

func (g withinPart) Neighbours(n int) iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		if !g.Item(n) && g.Part(n) != g.part {
			return
		}
		for other, weight := range g.View.Neighbours(n) {
			if (g.Item(other) || g.Part(other) == g.part) && !yield(other, weight) {
				return
			}
		}
	}
}
