package warm

import (
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

func TestEachEndOfAnEditIsInOnePieceOfItsCommunity(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g, e := strayingTrials(rng, false)
		edits := make([]csr.Edit, 1+rng.IntN(200))
		for k := range edits {
			edits[k] = csr.Edit{A: rng.Int32N(int32(g.N())), B: rng.Int32N(int32(g.N())), Change: 1}
		}
		u := NewUpdater(g, e, modularity.Rule, method.Params{})
		for trial := range e.Trials {
			u.turnTo(trial, rng)
			touches, pieces := u.touches(edits), map[int32]int{}
			for k, touch := range touches {
				if k > 0 && touch.share > touches[k-1].share {
					t.Fatalf("seed %d: the most changed do not come first in %v", seed, touches)
				}
				for _, node := range slices.Concat(u.pieces(touch, edits)...) {
					pieces[node]++
				}
			}
			for _, node := range linkedEnds(g, edits) {
				if pieces[node] != 1 {
					t.Fatalf("seed %d, trial %d: node %d is in %d pieces", seed, trial, node, pieces[node])
				}
			}
		}
	}
}
