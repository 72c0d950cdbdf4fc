package gallager

import (
	"context"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/portable"
)

const reducedSweeps = 1000 // the paper's T

// reduced passes messages along edges, and one shared message 𝒵 for all the
// pairs that are not linked.
type reduced struct {
	settings
	prior       []float64
	inbox, next []float32 // by arc: the message from its far end

	edge, nonEdge        float64 // the couplings
	shared, shared0      float64 // 𝒵 now and at the start
	unlinkedOrderedPairs float64
}

func (d *reduced) decode(ctx context.Context, p *piece, side []bool) error {
	d.begin(p)
	for range reducedSweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		d.sweep(p, side)
		if d.converged(p, side) {
			break
		}
		d.inbox, d.next = d.next, d.inbox
	}
	return nil
}

func (d *reduced) begin(p *piece) {
	n := p.size()
	d.prior = csr.Resize(d.prior, n)
	d.inbox, d.next = csr.Resize(d.inbox, len(p.to)), csr.Resize(d.next, len(p.to))
	d.edge, d.nonEdge = channel(p, d.Alpha)
	d.unlinkedOrderedPairs = float64(int64(n)*int64(n-1) - int64(len(p.to)))
	drawPriors(d.prior, d.Start, d.rng)
	sum := 0.0
	for i, prior := range d.prior {
		sum += float64(float64(n-p.degree(i)-1) * prior)
		message := float32(d.edge * bias(prior))
		for _, e := range p.back[p.start[i]:p.start[i+1]] {
			d.inbox[e] = message
		}
	}
	d.shared0 = sum / d.unlinkedOrderedPairs
	d.shared = d.shared0
}

// sweep decides each side from inbox (Eq. 9), fills next (Eq. 5) and moves the
// shared message on (Eq. 8).
func (d *reduced) sweep(p *piece, side []bool) {
	t := float64(d.nonEdge * bias(d.shared))
	fromStranger := portable.Log((1 + t) / (1 - t))
	a, allEvidence := float32(d.edge), 0.0
	for i, prior := range d.prior {
		inbox := d.inbox[p.start[i]:p.start[i+1]]
		fromNeighbours := evidence(inbox)
		allEvidence += fromNeighbours
		ratio := prior + fromNeighbours + float64(float64(p.size()-len(inbox)-1)*fromStranger)
		side[i] = ratio+fromStranger > 0
		send(d.next, p.back[p.start[i]:p.start[i+1]], inbox, a, float32(bias(ratio)))
	}
	d.shared = d.shared0 + fromStranger + allEvidence/d.unlinkedOrderedPairs
}

func (d *reduced) converged(p *piece, side []bool) bool {
	for i := range side {
		for e := p.start[i]; e < p.start[i+1]; e++ {
			if !parityHolds(side[i] == side[p.to[e]], d.edge, d.inbox[e], d.inbox[p.back[e]]) {
				return false
			}
		}
	}
	return true
}
