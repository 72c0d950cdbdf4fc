package consensus

import (
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
	"ccdsync/engine/internal/portable"
)

// Shuffling only exposes exact ties: a node that is barely attached lands in
// the same place every time. The probe exposes it too. It multiplies each edge
// weight by a random factor, and lets all nodes at once pick their best community.

// minSamples is the least number of probed partitions that γ rests on.
const minSamples = 32

func (c *Consensus) prepareProbe() {
	c.probed = view{e: c.e, trials: c.Used}
	if c.Jitter == 0 {
		return
	}
	c.probed.trials = slices.Repeat(c.Used, (minSamples+len(c.Used)-1)/len(c.Used))
	c.probed.strays = make([][]stray, c.g.N())
	c.factors = factorTable(c.Jitter)
	// Modularity would pull apart groups that are defined by avoiding themselves.
	c.steady = make([]bool, len(c.e.Trials))
	for t := range c.steady {
		q, _ := modularity.Score(c.e.Trials[t].Totals, c.g.Total)
		c.steady[t] = q < -1e-9
	}
}

// factorTable returns equally likely values of a log-normal factor with mean 1
// and standard deviation jitter, so that one byte of a hash draws one.
func factorTable(jitter float64) *[256]float32 {
	sigma := math.Sqrt(portable.Log(1 + float64(jitter*jitter)))
	var values [256]float64
	sum := 0.0
	for i := range values {
		// Rounding hides the last bits of Erfinv, which differ between processors.
		z := math.Round(1e6*math.Sqrt2*math.Erfinv((2*float64(i)+1)/256-1)) / 1e6
		values[i] = portable.Exp(sigma * z)
		sum += values[i]
	}
	table := new([256]float32)
	for i, v := range values {
		table[i] = float32(v * 256 / sum)
	}
	return table
}

// draws returns the hash whose bytes pick an edge's factors in eight samples.
// It depends on the seed and the two keys alone, and so outlives any update.
func draws(pair uint64, sample int) uint64 {
	return method.Mix(pair + uint64(sample>>3)*0x632be59bd9b4e019)
}

// probe finds the strays of some nodes anew, and lists those for which they changed.
func (c *Consensus) probe(ctx context.Context, nodes []int32) ([]int32, error) {
	if c.factors == nil {
		return nil, nil
	}
	changed := make([][]int32, c.Threads)
	err := parallel.Over(ctx, c.Threads, nodes, func(thread int, node int32) {
		if strays := c.straysOf(node, &c.scratch[thread]); !slices.Equal(strays, c.probed.strays[node]) {
			c.probed.strays[node] = append([]stray(nil), strays...)
			changed[thread] = append(changed[thread], node)
		}
	})
	return slices.Concat(changed...), err
}

func (c *Consensus) straysOf(node int32, sc *scratch) []stray {
	if c.pinned(node) {
		return nil
	}
	labels := c.e.Row(node)
	if !slices.ContainsFunc(c.g.Columns(node), func(j int32) bool { return !slices.Equal(c.e.Row(j), labels) }) {
		return nil
	}
	c.weighSides(node, sc)
	sc.strays = sc.strays[:0]
	for s, t := range c.probed.trials {
		if c.steady[t] {
			continue
		}
		away, home := float64(sc.sums[2*s]), float64(sc.sums[2*s+1])
		trial := &c.e.Trials[t]
		env := method.Env{Total: c.g.Total, Resolution: trial.Resolution}
		unit, rest := method.Totals{Vol: away + home}, trial.Totals[labels[t]]
		rest.Vol -= c.g.Deg[node]
		if c.g.Skew != nil {
			unit.Skew = c.g.Skew[node] * unit.Vol / c.g.Deg[node]
			rest.Skew -= c.g.Skew[node]
		}
		// No other community can gain more than all the edges that lead away.
		if stay := modularity.Gain(env, unit, rest, home); stay < away {
			if label, gain := c.bestAway(node, s, env, unit, sc); gain > stay && label != labels[t] {
				sc.strays = append(sc.strays, stray{int32(s), label})
			}
		}
	}
	return sc.strays
}

// weighSides adds up a node's jittered edges in each sample s: those that leave
// its community in sc.sums[2s], and the others in sc.sums[2s+1].
func (c *Consensus) weighSides(node int32, sc *scratch) {
	trials, labels, factors := c.probed.trials, c.e.Row(node), c.factors
	neighbours, weights := c.g.Row(node)
	sc.sums, sc.pairs = csr.Resize(sc.sums, 2*len(trials)), csr.Resize(sc.pairs, len(neighbours))
	sums := sc.sums
	clear(sums)
	for k, j := range neighbours {
		sc.pairs[k] = c.hash[node] + c.hash[j]
	}
	for k, j := range neighbours {
		theirs, w := c.e.Row(j), weights[k]
		var bits uint64
		for s, t := range trials {
			if s&7 == 0 {
				bits = draws(sc.pairs[k], s)
			}
			side := 2 * s
			if theirs[t] == labels[t] {
				side++
			}
			sums[side] += float32(w * factors[uint8(bits)])
			bits >>= 8
		}
	}
}

// bestAway returns the other community that a node gains most by joining in one sample.
func (c *Consensus) bestAway(node int32, sample int, env method.Env, unit method.Totals, sc *scratch) (int32, float64) {
	t := c.probed.trials[sample]
	totals, own := c.e.Trials[t].Totals, *c.e.At(node, t)
	sc.tally.Cover(len(totals))
	neighbours, weights := c.g.Row(node)
	for k, j := range neighbours {
		if label := *c.e.At(j, t); label != own {
			factor := c.factors[uint8(draws(sc.pairs[k], sample)>>(8*(sample&7)))]
			sc.tally.Add(label, float64(float64(weights[k])*float64(factor)))
		}
	}
	best, bestGain := own, math.Inf(-1)
	for _, label := range sc.tally.Keys {
		if gain := modularity.Gain(env, unit, totals[label], sc.tally.Sum[label]); gain > bestGain || (gain == bestGain && label < best) {
			best, bestGain = label, gain
		}
	}
	sc.tally.Reset()
	return best, bestGain
}
