package csr

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// twin is some arcs, and the same as a map for each row.
type twin struct {
	arcs Arcs
	want []map[int32]float64
}

func (x twin) clone() twin {
	c := twin{arcs: x.arcs.Clone()}
	for _, row := range x.want {
		c.want = append(c.want, maps.Clone(row))
	}
	return c
}

// packed builds the arcs afresh from the maps.
func (x twin) packed() twin {
	start, to, w := []uint32{0}, WithRoom[int32](0), WithRoom[float64](0)
	for _, row := range x.want {
		for _, j := range slices.Sorted(maps.Keys(row)) {
			to, w = append(to, j), append(w, row[j])
		}
		start = append(start, uint32(len(to)))
	}
	return twin{NewArcs(start, to, w), x.clone().want}
}

func TestEditedArcsAndTheirClonesEqualAMap(t *testing.T) {
	for seed := range uint64(60) {
		// Half of the seeds make many short rows, and half make a few long ones.
		stepsPerRow, columns := 10, int32(12)
		if seed >= 30 {
			stepsPerRow, columns = 100, 60
		}
		rng := rand.New(rand.NewPCG(seed, 0))
		twins := []twin{twin{}.packed()}
		for step := range 3000 {
			x := &twins[max(len(twins)-1-rng.IntN(3), 0)]
			if len(x.want) == 0 || rng.IntN(stepsPerRow) == 0 {
				x.arcs.AddRow()
				x.want = append(x.want, map[int32]float64{})
			}
			// Weights other than 1 are absent at first, then in a few rows, and then in any.
			i, j, w := rng.Int32N(int32(len(x.want))), rng.Int32N(columns), float64(rng.IntN(2))
			if step > 2000 || step > 500 && i%40 == 0 {
				w = float64(rng.IntN(5))
			}
			if old := x.arcs.Set(i, j, w); old != x.want[i][j] {
				t.Fatalf("seed %d: replaced %v, not %v", seed, old, x.want[i][j])
			}
			if x.want[i][j] = w; w == 0 {
				delete(x.want[i], j)
			}
			if step%150 == 0 {
				fresh := x.packed()
				twins = append(twins, x.clone(), fresh, fresh.clone())
			}
		}
		for _, x := range twins {
			for i, row := range x.want {
				to, weights := x.arcs.Row(int32(i))
				if !slices.Equal(to, slices.Sorted(maps.Keys(row))) || !x.arcs.Weighted(int32(i)) && !AllOnes(weights) ||
					!slices.EqualFunc(to, weights, func(j int32, w float64) bool { return row[j] == w }) {
					t.Fatalf("seed %d: row %d is %v %v, not %v", seed, i, to, weights, row)
				}
			}
		}
	}
}

func TestAFewWeightsCostOnlyTheirRows(t *testing.T) {
	x := twin{want: slices.Repeat([]map[int32]float64{{7: 1}}, 100)}.packed()
	x.arcs.Set(3, 7, 2)
	x.want[3][7] = 2
	if again := x.packed(); x.arcs.Dense() || again.arcs.Dense() {
		t.Error("one weight gave every row weights")
	}
}

func TestSplitDisconnected(t *testing.T) {
	g := FromEdges(6, []Edge{{0, 1, 1}, {1, 2, 1}, {2, 3, 1}, {3, 4, 1}})
	labels := []int32{5, 5, 0, 5, 5, 5}
	if k := g.SplitDisconnected(labels); k != 4 || !slices.Equal(labels, []int32{0, 0, 1, 2, 2, 3}) {
		t.Errorf("got %d pieces: %v", k, labels)
	}
}
