package consensus

import (
	"math"

	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/portable"
)

// noise is the log-normal factor, of mean 1, by which the probe multiplies weights.
type noise struct {
	// factors are equally likely values, so that one byte of a hash draws one.
	factors [256]float64
	// The mean of n factors is rarely below lows[n] or above highs[n].
	lows, highs [128]float64
}

// rare is the number of standard deviations that lows and highs allow for. One
// side passes it in 0.6% of probes, which is below the last digit of γ.
const rare = 2.5

func newNoise(jitter float64) *noise {
	n := new(noise)
	variance := float64(jitter * jitter)
	sigma, sum := math.Sqrt(portable.Log(1+variance)), 0.0
	for i := range n.factors {
		// Rounding hides the last bits of Erfinv, which differ between processors.
		z := math.Round(1e6*math.Sqrt2*math.Erfinv((2*float64(i)+1)/256-1)) / 1e6
		n.factors[i] = portable.Exp(sigma * z)
		sum += n.factors[i]
	}
	for i, v := range n.factors {
		n.factors[i] = float64(float32(v * 256 / sum))
	}
	for count := range n.lows {
		// A sum of log-normal factors is close to log-normal itself.
		sigma := math.Sqrt(max(portable.Log(1+variance/float64(max(count, 1))), 0))
		median := portable.Exp(-sigma * sigma / 2)
		n.lows[count], n.highs[count] = median*portable.Exp(-rare*sigma), median*portable.Exp(rare*sigma)
	}
	return n
}

// low returns what noise rarely takes a tie below, if none of its edges outweighs heaviest.
func (n *noise) low(tie, heaviest float64) float64 { return tie * n.lows[n.edges(tie, heaviest)] }

// high returns what noise rarely takes a tie above, on the terms of low.
func (n *noise) high(tie, heaviest float64) float64 { return tie * n.highs[n.edges(tie, heaviest)] }

func (n *noise) edges(tie, heaviest float64) int {
	// Comparing is several times quicker than min and max, which must look out for NaN.
	switch count := tie / heaviest; {
	case count >= float64(len(n.lows)):
		return len(n.lows) - 1
	case count > 0:
		return int(count)
	}
	return 0
}

// samplesPerSeed is how many samples draw from one seed, which has a byte for the first probe of each.
const samplesPerSeed = 8

// drawSeed returns an edge's seed for a group of samples.
// It depends on the run's seed and the two keys alone, and so outlives any update.
func drawSeed(pair uint64, group int) uint64 {
	return method.Mix(pair + uint64(group)*0x632be59bd9b4e019)
}

// draws returns the bytes that pick an edge's factors in the probes of a sample, lowest first.
func draws(seed uint64, sample int) uint32 {
	first := uint8(seed >> (8 * (uint(sample) % samplesPerSeed)))
	others := (seed ^ seed>>32 ^ uint64(sample+1)*0x9e3779b97f4a7c15) * 0xd6e8feb86659fd93
	others = (others ^ others>>32) * 0xd6e8feb86659fd93
	return uint32(first) | uint32(others>>40)<<8
}
