package engine

import (
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestFindGivesTheSameWithAnIndex(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	randomKey := func() string { return "4:abc:" + strconv.Itoa(rng.IntN(3*indexedNodes)) }
	b := NewBuilder()
	for range 2 * indexedNodes {
		b.Node(randomKey())
	}
	indexed := b.Build()
	plain := indexed.clone()
	for step := range 5 {
		var d Delta
		for range indexedChange {
			d.Removed, d.Nodes = append(d.Removed, randomKey()), append(d.Nodes, Node{Key: randomKey()})
		}
		if indexed.indexKeysFor(d); indexed.index.Load() == nil {
			t.Fatal("the graph got no index")
		}
		indexed.apply(d)
		plain.apply(d)
		for range indexedNodes {
			key := randomKey()
			got, found := indexed.Find(key)
			if want, exists := plain.Find(key); got != want || found != exists {
				t.Fatalf("step %d: %s is found at %d, %v, and not at %d, %v", step, key, got, found, want, exists)
			}
		}
	}
}
