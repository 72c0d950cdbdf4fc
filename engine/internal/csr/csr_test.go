package csr

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEditedRowsEqualAMap(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		rows, want := NewRows[float64]([]uint32{0}, nil, nil), []map[int32]float64{}
		for step := range 1500 {
			if len(want) == 0 || rng.IntN(100) == 0 {
				rows.AddRow()
				want = append(want, map[int32]float64{})
			}
			// Weights other than 1 come late, so that both forms are edited.
			i, j, w := rng.Int32N(int32(len(want))), rng.Int32N(60), float64(rng.IntN(2+step/1000*3))
			if old := rows.Set(i, j, w); old != want[i][j] {
				t.Fatalf("seed %d: replaced %v, not %v", seed, old, want[i][j])
			}
			if want[i][j] = w; w == 0 {
				delete(want[i], j)
			}
			if step%400 == 0 {
				rows = rows.Clone()
			}
		}
		for i, row := range want {
			to, weights := rows.Row(int32(i))
			if !slices.Equal(to, slices.Sorted(maps.Keys(row))) ||
				!slices.EqualFunc(to, weights, func(j int32, w float64) bool { return row[j] == w }) {
				t.Fatalf("seed %d: row %d is %v %v, not %v", seed, i, to, weights, row)
			}
		}
	}
}

func TestSplitDisconnected(t *testing.T) {
	g := FromEdges(6, []Edge{{0, 1, 1}, {1, 2, 1}, {2, 3, 1}, {3, 4, 1}})
	labels := []int32{5, 5, 0, 5, 5, 5}
	if k := g.SplitDisconnected(labels); k != 4 || !slices.Equal(labels, []int32{0, 0, 1, 2, 2, 3}) {
		t.Errorf("got %d pieces: %v", k, labels)
	}
}
