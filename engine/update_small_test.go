package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"ccdsync/engine"
)

// On a small graph one edit can make another partition the best, and no move of a node or a part leads there.
func TestSmallGraphsKeepUpWithAFreshRunAtEveryStep(t *testing.T) {
	t.Parallel()
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		nodes := 10 + rng.IntN(20)
		m := mustDetect(t, separateCliques(1+rng.IntN(3)), plainModularity)
		for step := range 15 {
			m, _ = follow(t, m, fewEdits(rng, nodes))
			live, fresh := m.Summary().Modularity, runAgain(t, m, engine.Delta{}, false).Summary().Modularity
			if live < fresh-0.02*math.Abs(fresh) {
				t.Errorf("seed %d, step %d: the modularity is %v, and that of a fresh run %v", seed, step, live, fresh)
			}
		}
	}
}

func separateCliques(count int) engine.Delta {
	const size = 5
	var d engine.Delta
	for a := range count * size {
		for b := a / size * size; b < a; b++ {
			d.Arcs = append(d.Arcs, engine.Arc{From: fmt.Sprint("n", a), To: fmt.Sprint("n", b), Weight: 1})
		}
	}
	return d
}

func fewEdits(rng *rand.Rand, nodes int) engine.Delta {
	key := func() string { return fmt.Sprint("n", rng.IntN(nodes)) }
	var d engine.Delta
	for range 1 + rng.IntN(4) {
		if rng.IntN(6) == 0 {
			d.Removed = append(d.Removed, key())
		} else {
			d.Arcs = append(d.Arcs, engine.Arc{From: key(), To: key(), Weight: float64(rng.IntN(30)) / 10})
		}
	}
	return d
}
