package idmap

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMapAgreesWithABuiltInMap(t *testing.T) {
	const seed = 1
	rng := rand.New(rand.NewPCG(seed, 0))
	var m Map
	want := map[int64]int{}
	for step := range 20_000 {
		id := rng.Int64N(200) + []int64{0, nearIDs - 100, 1 << 40}[rng.IntN(3)]
		switch rng.IntN(3) {
		case 0:
			m.Set(id, step%5)
			want[id] = step % 5
		case 1:
			m.Delete(id)
			delete(want, id)
		}
		node, present := want[id]
		if got, ok := m.Get(id); ok != present || ok && got != node {
			t.Fatalf("seed %d, step %d: Get(%d) = %d, %t; want %d, %t", seed, step, id, got, ok, node, present)
		}
	}
	if _, ok := m.Get(-1); ok {
		t.Error("found a negative id")
	}
	for id := range want {
		m.Delete(id)
	}
	if len(m.far) > 0 || slices.ContainsFunc(m.near, func(p *page) bool { return p != nil }) {
		t.Error("an empty map keeps pages")
	}
}
