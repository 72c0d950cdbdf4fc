package dcsbm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
)

// randomBlocks returns a random partition of a graph with random weights.
func randomBlocks(seed uint64, n int, q int32) *blocks {
	rng := rand.New(rand.NewPCG(seed, 0))
	edges := make([]csr.Edge, 3*n)
	for k := range edges {
		edges[k] = csr.Edge{A: rng.Int32N(int32(n)), B: rng.Int32N(int32(n)), W: 0.1 + rng.Float32()}
	}
	b := newBlocks(newCounted(csr.FromEdges(n, edges)), int(q)+1)
	for i := range b.labels {
		b.labels[i] = rng.Int32N(q)
	}
	b.assign(b.labels, q)
	return b
}

// literalLikelihood is the formula, computed from nothing.
func literalLikelihood(g *counted, labels []int32) float64 {
	links, degree := map[[2]int32]float64{}, map[int32]float64{}
	for i, span := range g.Spans {
		for e := span.Start; e < span.End; e++ {
			links[[2]int32{labels[i], labels[g.To[e]]}] += g.count[e]
			degree[labels[i]] += g.count[e]
		}
	}
	sum := 0.0
	for pair, l := range links {
		sum += l * math.Log(l/(degree[pair[0]]*degree[pair[1]]))
	}
	return sum
}

// literalPass is the lecture's: it returns the best likelihood on the way.
func literalPass(g *counted, labels []int32, q int32) float64 {
	labels, waiting := slices.Clone(labels), slices.Clone(g.linked)
	top := literalLikelihood(g, labels)
	for len(waiting) > 0 {
		best := move{gain: math.Inf(-1)}
		for _, i := range waiting {
			from := labels[i]
			for r := range q {
				labels[i] = r
				if l := literalLikelihood(g, labels); r != from && l > best.gain {
					best = move{i, r, l}
				}
			}
			labels[i] = from
		}
		labels[best.node], top = best.to, max(top, best.gain)
		waiting = slices.DeleteFunc(waiting, func(i int32) bool { return i == best.node })
	}
	return top
}

func TestGainsEqualARescore(t *testing.T) {
	for seed := range uint64(10) {
		b := randomBlocks(seed, 30, 2+int32(seed))
		for _, i := range b.g.linked {
			before := literalLikelihood(b.g, b.labels)
			m := b.bestMove(i, csr.Identity(nil, int(b.q)))
			b.put(i, m.to)
			after := literalLikelihood(b.g, b.labels)
			if !(math.Abs(after-before-m.gain) < 1e-9 && math.Abs(after-b.likelihood()) < 1e-9) {
				t.Fatalf("seed %d: gain %v to %v, but a rescore goes from %v to %v", seed, m.gain, b.likelihood(), before, after)
			}
		}
	}
}

func TestPassEqualsTheLectures(t *testing.T) {
	for seed := range uint64(8) {
		b := randomBlocks(seed, 16, 3)
		want := literalPass(b.g, b.labels, b.q)
		b.pass(b.g.linked, []int32{0, 1, 2})
		if got := literalLikelihood(b.g, b.labels); !(math.Abs(got-want) < 1e-9) {
			t.Errorf("seed %d: the pass reached %v, want %v", seed, got, want)
		}
	}
}

func TestProposingASplitLeavesNoTrace(t *testing.T) {
	b := randomBlocks(1, 40, 1)
	labels, links := slices.Clone(b.labels), slices.Clone(b.links)
	s, err := b.propose(t.Context(), 0, slices.Clone(b.g.linked), rand.New(rand.NewPCG(1, 1)))
	if err != nil || len(s.leaving) == 0 {
		t.Fatalf("split %v, error %v", s, err)
	}
	if b.q != 1 || !slices.Equal(b.labels, labels) || !slices.Equal(b.links, links) {
		t.Error("the partition or its counts changed")
	}
}

func TestWarnsWhenTheNumberOfBlocksIsAGuess(t *testing.T) {
	g := randomBlocks(1, 80, 1).g.Graph
	for groups, want := range map[int]string{0: noEvidenceWarning, 2: ""} {
		result, err := Fit(t.Context(), g, method.Params{Groups: groups}, rand.New(rand.NewPCG(1, 1)))
		if err != nil || result.Warning != want {
			t.Errorf("groups %d on a random graph: warning %q, error %v", groups, result.Warning, err)
		}
	}
}
