package evidence_test

import (
	"math"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/evidence"
)

func TestTheScoreOfTwoTrianglesIsAsCountedByHand(t *testing.T) {
	// Seven edges pair up in 135,135 ways, and 0 to 7 of them may be inner ones.
	whole := math.Log(135135 * 8)
	// In each triangle, 6 of 7 ends are inner ones, which pair up in 15 ways.
	ties := 2 * math.Log(7*15*4.5)
	// Six nodes make 10 pairs of threes, and have 5 ways to choose two sizes.
	want := (whole - ties - math.Log(10*5)) / 7
	for _, weight := range []float32{1, 100} {
		// The last node has no edge.
		g := csr.FromEdges(7, []csr.Edge{
			{A: 0, B: 1, W: weight}, {A: 1, B: 2, W: 1}, {A: 2, B: 0, W: 1}, {A: 2, B: 3, W: weight},
			{A: 3, B: 4, W: 1}, {A: 4, B: 5, W: 1}, {A: 5, B: 3, W: 1},
		})
		got, cut := evidence.Score(g, nil, []int32{0, 0, 0, 4, 4, 4, 6})
		if math.Abs(got-want) > 1e-6 || math.Abs(cut-1.0/7) > 1e-9 {
			t.Errorf("with a weight of %v: %v and a cut of %v, want %v and 1/7", weight, got, cut, want)
		}
		if got, cut := evidence.Score(g, nil, make([]int32, 7)); got != 0 || cut != 0 {
			t.Errorf("one community has %v, and a cut of %v", got, cut)
		}
	}
}
