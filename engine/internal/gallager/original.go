package gallager

import (
	"context"

	"ccdsync/engine/internal/csr"
)

const originalSweeps = 100 // the paper's T

// original passes a message each way between every pair of nodes.
type original struct {
	settings
	prior       []float64
	inbox, next []float32 // [i*n+j] is the message from j to i
	couplings   []float32 // one node's, with each other node

	edge, nonEdge float32
}

func (d *original) decode(ctx context.Context, p *piece, side []bool) error {
	d.begin(p)
	for range originalSweeps {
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

func (d *original) begin(p *piece) {
	n := p.size()
	d.prior, d.couplings = csr.Resize(d.prior, n), csr.Resize(d.couplings, n)
	d.inbox, d.next = csr.Resize(d.inbox, n*n), csr.Resize(d.next, n*n)
	edge, nonEdge := channel(p, d.Alpha)
	d.edge, d.nonEdge = float32(edge), float32(nonEdge)
	drawPriors(d.prior, d.Start, d.rng)
	for i, prior := range d.prior {
		total := float32(bias(prior))
		for j, a := range d.couplingsOf(p, i) {
			d.inbox[j*n+i] = a * total
		}
	}
}

// couplingsOf returns tanh(ℓᵢⱼ/2) for each j, valid until the next call.
func (d *original) couplingsOf(p *piece, i int) []float32 {
	for j := range d.couplings {
		d.couplings[j] = d.nonEdge
	}
	for _, j := range p.neighbours(i) {
		d.couplings[j] = d.edge
	}
	d.couplings[i] = 0
	return d.couplings
}

// sweep decides each side from inbox (Eq. 4) and fills next (Eq. 2).
func (d *original) sweep(p *piece, side []bool) {
	n := p.size()
	for i, prior := range d.prior {
		inbox := d.inbox[i*n : (i+1)*n]
		total := float32(belief(prior, inbox))
		side[i] = total > 0
		for j, a := range d.couplingsOf(p, i) {
			d.next[j*n+i] = a * without(total, inbox[j])
		}
	}
}

func (d *original) converged(p *piece, side []bool) bool {
	n := p.size()
	for i := range n {
		for j, a := range d.couplingsOf(p, i)[:i] {
			if !parityHolds(side[i] == side[j], float64(a), d.inbox[i*n+j], d.inbox[j*n+i]) {
				return false
			}
		}
	}
	return true
}
