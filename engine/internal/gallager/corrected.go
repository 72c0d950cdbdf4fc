package gallager

import (
	"context"
	"math/bits"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/portable"
)

const (
	// faint scales the first messages. Until they saturate, the sweeps are a
	// power iteration, which favours the piece's strongest division.
	faint = 1e-3
	// A piece has settled once, for calmSweeps in a row, at most this share of
	// its nodes changed sides.
	settled    = 0.005
	calmSweeps = 2
	// A piece without structure never settles. One with structure does so in a
	// time that grows with its diameter, so it gets this many sweeps for each
	// doubling of its size.
	sweepsPerDoubling = 2
)

// corrected passes the paper's messages along edges. In place of the messages
// between unlinked pairs, node i feels the field −kᵢ·h, where
//
//	h = 2a · Σ kⱼ tanh(ℓ̂ⱼ/2) / 2m,
//
// which pushes it away from the side with more edge ends. Nodes are updated one
// at a time and h follows at once, so it does not overshoot and needs no damping.
type corrected struct {
	settings
	beliefs  []float64 // by node: tanh(ℓ̂/2)
	strength []float64 // by node: the sum of its couplings, a·k
	inbox    []float32 // by arc: the message from its far end
	coupling []float32 // by arc, if there are weights

	edge   float32 // the coupling of an edge of mean weight
	volume float64 // Σ strength
	lean   float64 // Σ strength·belief
}

func (d *corrected) decode(ctx context.Context, p *piece, side []bool) error {
	d.begin(p)
	sweeps := sweepsPerDoubling * bits.Len(uint(p.size()))
	for calm := 0; sweeps > 0 && calm < calmSweeps; sweeps-- {
		if err := ctx.Err(); err != nil {
			return err
		}
		calm++
		if flips := d.sweep(p); float64(flips) > settled*float64(p.size()) {
			calm = 0
		}
	}
	for i, b := range d.beliefs {
		side[i] = b > 0
	}
	return nil
}

func (d *corrected) begin(p *piece) {
	d.strength, d.beliefs = csr.Resize(d.strength, p.size()), csr.Resize(d.beliefs, p.size())
	d.inbox = csr.Resize(d.inbox, len(p.to))
	d.couple(p)
	drawPriors(d.beliefs, d.Start, d.rng)
	d.volume, d.lean = 0, 0
	for i, strength := range d.strength {
		d.beliefs[i] *= faint
		d.volume += strength
		d.lean += float64(strength * d.beliefs[i])
	}
	for e, j := range p.to {
		a := d.edge
		if p.weight != nil {
			a = d.coupling[e]
		}
		d.inbox[e] = a * float32(d.beliefs[j])
	}
}

// couple sets the couplings. An edge of w times the mean weight counts as w
// sightings of the pair, so its ratio is w·ℓ_con.
func (d *corrected) couple(p *piece) {
	a, _ := channel(p, d.Alpha)
	d.edge = float32(a)
	if p.weight == nil {
		for i := range d.strength {
			d.strength[i] = a * float64(p.degree(i))
		}
		return
	}
	total := 0.0
	for _, w := range p.weight {
		total += float64(w)
	}
	perWeight := portable.Log((1+a)/(1-a)) * float64(len(p.to)) / total
	d.coupling = csr.Resize(d.coupling, len(p.to))
	for i := range d.strength {
		d.strength[i] = 0
		for e := p.start[i]; e < p.start[i+1]; e++ {
			d.coupling[e] = float32(min(bias(perWeight*float64(p.weight[e])), maxCoupling))
			d.strength[i] += float64(d.coupling[e])
		}
	}
}

// sweep updates each node in turn, and returns how many changed sides.
func (d *corrected) sweep(p *piece) (flips uint32) {
	lean, repulsion := d.lean, -2/d.volume
	for i, old := range d.beliefs {
		from, to := p.start[i], p.start[i+1]
		inbox, strength := d.inbox[from:to], d.strength[i]
		lean -= float64(strength * old)
		b := belief(repulsion*strength*lean, inbox)
		lean += float64(strength * b)
		d.beliefs[i] = b
		flips += one(b > 0) ^ one(old > 0)
		if p.weight == nil {
			send(d.inbox, p.back[from:to], inbox, d.edge, float32(b))
			continue
		}
		for k, a := range d.coupling[from:to] {
			d.inbox[p.back[from+uint32(k)]] = a * without(float32(b), inbox[k])
		}
	}
	d.lean = lean
	return flips
}
