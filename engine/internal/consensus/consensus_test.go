package consensus

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/identity"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// randomTrials returns a graph with loose groups, and noisy guesses at them.
func randomTrials(rng *rand.Rand) (*csr.Graph, *ensemble.Ensemble, [][]int32) {
	n, groups := 2+rng.IntN(24), 1+rng.IntN(4)
	var edges []csr.Edge
	for range rng.IntN(4 * n) {
		if a, b := rng.IntN(n), rng.IntN(n); a%groups == b%groups || rng.IntN(4) == 0 {
			edges = append(edges, csr.Edge{A: int32(a), B: int32(b), W: 0.5 + rng.Float32()})
		}
	}
	g := csr.FromEdges(n, edges)
	partitions := make([][]int32, 3+rng.IntN(10))
	e, noise := ensemble.New(n, len(partitions)), rng.Float64()/2
	for t := range partitions {
		partitions[t] = make([]int32, n)
		for i := range n {
			if partitions[t][i] = int32(i % groups); rng.Float64() < noise {
				partitions[t][i] = rng.Int32N(int32(groups + 1))
			}
		}
		e.Put(g, t, 1, partitions[t])
	}
	return g, e, partitions
}

func TestSparseConsensusEqualsTheLiteralOne(t *testing.T) {
	for seed := range uint64(300) {
		if err := compareWithLiteral(t, rand.New(rand.NewPCG(seed, 0))); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
	}
}

func compareWithLiteral(t *testing.T, rng *rand.Rand) error {
	g, e, partitions := randomTrials(rng)
	s := Settings{
		Threshold: []float64{0.3, 0.5, 0.6, 0.8, 1}[rng.IntN(5)], Jitter: []float64{0, 0.5, 1}[rng.IntN(3)],
		OutlierGamma: 0.4,
		Outliers:     []Strategy{Incorporate, Highlight, Group}[rng.IntN(3)], Scattered: rng.IntN(4) == 0, Threads: 2,
		Rule: &modularity.Rule,
	}
	hash := make([]uint64, g.N())
	for i := range hash {
		hash[i] = rng.Uint64()
	}
	for trial := range partitions {
		s.Used = append(s.Used, trial)
	}
	q := []float64{0, 0.25, 0.5, 1}[rng.IntN(4)]
	var err error
	if s.Kept, err = Prune(t.Context(), e, hash, s.Used, q, 2); err != nil {
		return err
	}
	if want := literalPrune(partitions, q); !slices.Equal(s.Kept, want) {
		return fmt.Errorf("kept the trials %v, not %v", s.Kept, want)
	}
	c := New(g, e, hash, csr.Identity(nil, g.N()), s)
	if err := c.ProbeAll(t.Context()); err != nil {
		t.Fatal(err)
	}
	if _, err := c.Build(t.Context(), identity.Past{Of: func(int32) int64 { return 0 }, Next: 1}); err != nil {
		return err
	}

	var kept [][]int32
	for _, trial := range s.Kept {
		kept = append(kept, partitions[trial])
	}
	samples := slices.Clone(partitions)
	for s.Jitter > 0 && len(samples) < 32 {
		samples = append(samples, partitions...)
	}
	var trials, probes [][]int32
	for k, labels := range samples {
		for probe := range probesPerSample {
			trials, probes = append(trials, labels), append(probes, labels)
			if s.Jitter > 0 {
				probes[len(probes)-1] = literalProbe(g, labels, hash, k, probe, s.Jitter)
			}
		}
		samples[k] = probes[k*probesPerSample]
	}
	block := literalBlocks(g, kept, hash, s.Threshold, s.Scattered)
	firm, probed := cooccurrence(kept), cooccurrence(samples)
	for i := range g.N() {
		l := c.Label(int32(i))
		if want := literalGamma(g, probed, block, i); math.Abs(float64(l.Percent)/100-want) > 0.005+1e-9 {
			return fmt.Errorf("node %d has γ %d%%, not %v", i, l.Percent, want)
		}
		want := min(literalOwnGamma(g, trials, probes, i), float64(l.Percent)/100)
		if math.Abs(float64(l.Own)/100-want) > 0.005+1e-9 {
			return fmt.Errorf("node %d has own γ %d%%, not %v", i, l.Own, want)
		}
		if _, others := meanWith(firm, block, i, block[i]); l.Single != (others == 0) {
			return fmt.Errorf("node %d is single: %v, in a block with %d others", i, l.Single, others)
		}
		if err := checkPlace(c, firm, block, i); err != nil {
			return fmt.Errorf("node %d under %s: %w", i, s.Outliers, err)
		}
	}
	return nil
}

// checkPlace checks a node's community against its literal block and the strategy.
func checkPlace(c *Consensus, firm [][]float64, block []int, i int) error {
	l := c.Label(int32(i))
	for j := range block {
		other := c.Label(int32(j))
		if !l.Single && !other.Single && (other.Community == l.Community) != (block[j] == block[i]) {
			return fmt.Errorf("its block and its community disagree about node %d", j)
		}
	}
	best := bestNeighbouring(c.g, firm, block, i)
	withBest := slices.ContainsFunc(c.g.Columns(int32(i)), func(j int32) bool {
		mean, _ := meanWith(firm, block, i, block[j])
		return mean > best-1e-12 && c.Label(j).Community == l.Community
	})
	ok := l.Community > 0
	switch {
	case !l.Single:
	case c.Outliers == Group:
		ok = l.Community == 0
	case c.Outliers == Highlight || best == 0:
		ok = ok && len(c.Members(l.Community)) == 1
	default:
		ok = ok && withBest
	}
	if !ok {
		return fmt.Errorf("it is in community %d", l.Community)
	}
	return nil
}

func TestFactorsHaveMeanOneAndTheSpreadAskedFor(t *testing.T) {
	for _, jitter := range []float64{0.1, 0.5, 0.8} {
		table := newNoise(jitter).factors
		var drawn []float64
		for pair := range uint64(2000) {
			for sample := range 16 {
				for probe := range probesPerSample {
					bits := draws(drawSeed(method.Mix(pair), sample/samplesPerSeed), sample)
					drawn = append(drawn, table[uint8(bits>>(8*probe))])
				}
			}
		}
		mean, spread := stat.MeanStdDev(drawn, nil)
		if math.Abs(mean-1) > 0.02 || math.Abs(spread/jitter-1) > 0.06 || slices.Min(drawn) <= 0 {
			t.Errorf("jitter %v: mean %v, standard deviation %v", jitter, mean, spread)
		}
	}
}
