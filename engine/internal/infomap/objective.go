package infomap

import (
	"math"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/portable"
)

// Rule is the map equation's gain.
var Rule = method.Rule{Gain: Gain, Propose: modularity.Parts}

// Gain is 2m times the nats saved a step when unit joins comm.
func Gain(env method.Env, unit, comm method.Totals, tie float64) float64 {
	apart := xlogx(env.Cut) + moduleCost(unit.Cut, unit.Vol) + moduleCost(comm.Cut, comm.Vol)
	return apart - xlogx(env.Cut-2*tie) - moduleCost(unit.Cut+comm.Cut-2*tie, unit.Vol+comm.Vol)
}

// CodeLength returns the map equation of a partition, in bits a step.
func CodeLength(g *csr.Graph, labels []int32) float64 {
	var cut, length float64
	for _, t := range modularity.Totals(g, labels, g.N()) {
		cut += t.Cut
		length += moduleCost(t.Cut, t.Vol)
	}
	for _, deg := range g.Deg {
		length -= xlogx(deg)
	}
	return (length + xlogx(cut)) / g.Total / math.Ln2
}

// moduleCost is the part of the map equation that one module decides alone.
func moduleCost(cut, vol float64) float64 { return xlogx(cut+vol) - 2*xlogx(cut) }

// xlogx takes what rounding leaves of an empty cut, even below 0, as 0.
func xlogx(x float64) float64 {
	if x < 1e-300 {
		return 0
	}
	return float64(x * portable.Log(x))
}
