// Package gallager finds communities by decoding: a graph is read as a noisy
// copy of the parity bits that say which pairs of nodes belong together (Bathina
// and Radicchi, Appl. Netw. Sci. 4, 9, 2019). A decoder splits a graph in two,
// and then each part, until none will split.
package gallager

import (
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// A decoder makes one attempt to split a piece, and writes each node's side.
type decoder interface {
	decode(ctx context.Context, p *piece, side []bool) error
}

// settings are what every decoder needs.
type settings struct {
	method.Params
	rng *rand.Rand
}

// A recursion splits a graph with one decoder.
type recursion struct {
	decoder
	// guarded accepts only splits that raise the whole graph's modularity.
	guarded bool
	// mended improves each split by the same measure: see refine and rejoin.
	mended bool
	// firstTries and tries are the attempts at splitting a component of the
	// graph, and a part of one, before it counts as a community.
	firstTries, tries int
}

// Decode is the degree-corrected, weighted decoder. It takes O(m) time for each
// level of splitting.
func Decode(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	d := &corrected{settings: settings{p, rng}}
	return recursion{decoder: d, guarded: true, mended: true, firstTries: 3, tries: 3}.run(ctx, g, rng)
}

// Rule lets a trial of Decode follow changes. A touched community is decoded
// again, and nodes and parts move by the gain that guards and mends the splits.
//
// The decoder keeps apart many small communities that modularity would merge
// for a trifle, and the reluctance keeps them so.
var Rule = method.Rule{Gain: modularity.Gain, Bounded: true, Propose: decodeAgain, Reluctance: 0.02}

func decodeAgain(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) ([][]int32, error) {
	result, err := Decode(ctx, g, p, rng)
	return [][]int32{result.Labels}, err
}

// Reduced is the paper's linear-time decoder, Eqs. 5–9. It ignores weights.
func Reduced(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	d := &reduced{settings: settings{p, rng}}
	return recursion{decoder: d, firstTries: 10, tries: 2}.run(ctx, g, rng)
}

// Original is the paper's decoder over all pairs, Eqs. 2–4, in O(n²) time and
// memory. Only its guard reads weights.
func Original(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	d := &original{settings: settings{p, rng}}
	return recursion{decoder: d, guarded: true, firstTries: 3, tries: 3}.run(ctx, g, rng)
}

func (r recursion) run(ctx context.Context, g *csr.Graph, rng *rand.Rand) (method.Result, error) {
	labels := make([]int32, g.N())
	sides := make([]bool, g.N())
	whole := wholeGraph(g, rng)
	for _, component := range whole.divide(whole.components(sides)) {
		tries := r.firstTries
		for waiting := []*piece{component}; len(waiting) > 0; tries = r.tries {
			p := waiting[len(waiting)-1]
			waiting = waiting[:len(waiting)-1]
			side := sides[:p.size()]
			found, err := r.split(ctx, g, p, side, tries)
			if err != nil {
				return method.Result{}, err
			}
			if found {
				parts := p.components(side)
				if r.mended {
					parts = p.rejoin(g, parts)
				}
				waiting = append(waiting, p.divide(parts)...)
				continue
			}
			for _, node := range p.nodes {
				labels[node] = p.nodes[0]
			}
		}
	}
	return method.Result{Labels: labels}, nil
}

// split reports whether it found sides that are worth separating.
func (r recursion) split(ctx context.Context, g *csr.Graph, p *piece, side []bool, tries int) (bool, error) {
	if n := p.size(); n == 1 || (p.weight == nil || !r.mended) && len(p.to)/n == n-1 {
		return false, nil // a clique has no non-edge to learn from
	}
	for range tries {
		if err := r.decode(ctx, p, side); err != nil {
			return false, err
		}
		if r.mended {
			p.refine(g, side)
		}
		if slices.Contains(side, !side[0]) && (!r.guarded || p.gain(g, side) > 0) {
			return true, nil
		}
	}
	return false, nil
}
