package dcsbm

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
)

const (
	// window is how many nodes take part in a move-once pass. The pass costs the
	// square of this, so it is spent on the nodes that are nearest to moving.
	window = 64
	// These cut off long tails of small gains, which would not be linear in time.
	maxSweeps, maxPasses = 30, 10
)

// tolerance is the gain that rounding cannot account for.
func (b *blocks) tolerance() float64 { return float64(1e-11 * max(b.g.total, 1e3)) }

// climb alternates greedy sweeps and move-once passes until neither helps.
func (b *blocks) climb(ctx context.Context, rng *rand.Rand) error {
	nodes, choices := slices.Clone(b.g.linked), csr.Identity(nil, int(b.q))
	for range maxPasses {
		if err := b.descend(ctx, nodes, choices, rng); err != nil {
			return err
		}
		if b.pass(nodes, choices) <= b.tolerance() {
			break
		}
	}
	return nil
}

// descend moves each of nodes, which it shuffles, to the best of choices, and
// then again those whose neighbour moved.
func (b *blocks) descend(ctx context.Context, nodes, choices []int32, rng *rand.Rand) error {
	rng.Shuffle(len(nodes), func(i, j int) { nodes[i], nodes[j] = nodes[j], nodes[i] })
	for _, i := range nodes {
		b.stale[i] = true
	}
	for sweep, moved := 0, true; moved && sweep < maxSweeps; sweep++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		moved = false
		for _, i := range nodes {
			if !b.stale[i] {
				continue
			}
			b.stale[i] = false
			if m := b.bestMove(i, choices); m.gain > b.tolerance() {
				b.put(i, m.to)
				moved = true
				for _, j := range b.g.Columns(i) {
					b.stale[j] = true
				}
			}
		}
	}
	return nil
}

// pass makes the best move again and again, even at a loss, moving each node
// only once. It goes back to the best state on the way and returns its gain.
func (b *blocks) pass(nodes, choices []int32) float64 {
	waiting := make([]move, len(nodes))
	for k, i := range nodes {
		waiting[k] = b.bestMove(i, choices)
	}
	slices.SortStableFunc(waiting, func(x, y move) int { return cmp.Compare(y.gain, x.gain) })
	waiting = waiting[:min(window, len(waiting))]

	var undo []move
	gain, bestGain := 0.0, 0.0
	for len(waiting) > 0 {
		next := 0
		for k := range waiting {
			if waiting[k] = b.bestMove(waiting[k].node, choices); waiting[k].gain > waiting[next].gain {
				next = k
			}
		}
		m := waiting[next]
		waiting = slices.Delete(waiting, next, next+1)
		undo = append(undo, move{node: m.node, to: b.labels[m.node]})
		b.put(m.node, m.to)
		if gain += m.gain; gain > bestGain+b.tolerance() {
			bestGain, undo = gain, undo[:0]
		}
	}
	for _, m := range undo {
		b.put(m.node, m.to)
	}
	return bestGain
}
