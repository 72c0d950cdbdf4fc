package ensemble

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestATwinIsTheFirstNodeWithTheSameLabels(t *testing.T) {
	const nodes, trials = 300, 4
	e, rng := New(nodes, trials), rand.New(rand.NewPCG(1, 1))
	for i := range e.labels {
		e.labels[i] = rng.Int32N(3) + Alone
	}
	for node, twin := range e.Twins() {
		first := int32(0)
		for !slices.Equal(e.Row(first), e.Row(int32(node))) {
			first++
		}
		if twin != first {
			t.Fatalf("the twin of %d is %d, not %d", node, twin, first)
		}
	}
}
