package recursive

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
)

// noisyTrials returns copies of groups of ten, each with some nodes misplaced.
func noisyTrials(seed uint64, noise float64) (truth []int32, trials [][]int32) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for i := range int32(40) {
		truth = append(truth, i/10)
	}
	for range 10 {
		labels := slices.Clone(truth)
		for i := range labels {
			if rng.Float64() < noise {
				labels[i] = rng.Int32N(8)
			}
		}
		trials = append(trials, labels)
	}
	return truth, trials
}

func TestConsensusGraphIsTheThresholdedMatrix(t *testing.T) {
	for seed := range uint64(10) {
		_, trials := noisyTrials(seed, 0.4)
		var votes [40][40]int
		for _, labels := range trials {
			for i, a := range labels {
				for j, b := range labels {
					if i != j && a == b {
						votes[i][j]++
					}
				}
			}
		}
		g, err := consensusGraph(t.Context(), trials, 0.7)
		if err != nil {
			t.Fatal(err)
		}
		for i, row := range votes {
			for j, v := range row {
				var want float32
				if v >= 7 || v == slices.Max(row[:]) || v == slices.Max(votes[j][:]) {
					want = float32(v) / 10
				}
				if got := g.At(int32(i), int32(j)); got != want {
					t.Fatalf("seed %d: (%d, %d) is %v, want %v", seed, i, j, got, want)
				}
			}
		}
	}
}

func TestNoisyTrialsConvergeOnWhatTheyShare(t *testing.T) {
	for seed := range uint64(10) {
		truth, trials := noisyTrials(seed, 0.15)
		first := slices.Clone(trials[0])
		got, err := Blocks(t.Context(), trials, 0.5,
			func(ctx context.Context, g *csr.Graph, round int) (next [][]int32, err error) {
				for trial := range uint64(10) {
					r, err := modularity.Louvain(ctx, g, method.Params{Resolution: 1}, rand.New(rand.NewPCG(trial, uint64(round))))
					if err != nil {
						return nil, err
					}
					next = append(next, r.Labels)
				}
				return next, nil
			})
		if err != nil || !slices.Equal(got, truth) || !slices.Equal(first, trials[0]) {
			t.Errorf("seed %d: got %v, %v", seed, got, err)
		}
	}
}

func TestRoundsEnd(t *testing.T) {
	broken := errors.New("broken")
	discord := [][]int32{{0, 0, 1}, {2, 1, 1}, {0, 1, 1}}
	for name, c := range map[string]struct {
		trials [][]int32
		err    error
		want   []int32
		rounds int
	}{
		"agreed under other names": {[][]int32{{2, 2, 0}, {1, 1, 2}}, nil, []int32{0, 0, 1}, 0},
		"never agreed":             {discord, nil, []int32{0, 1, 1}, maxRounds},
		"failed":                   {discord, broken, nil, 1},
	} {
		rounds := 0
		got, err := Blocks(t.Context(), c.trials, 0.6, func(_ context.Context, _ *csr.Graph, round int) ([][]int32, error) {
			rounds = round
			return c.trials, c.err
		})
		if !errors.Is(err, c.err) || !slices.Equal(got, c.want) || rounds != c.rounds {
			t.Errorf("%s: got %v, %v after %d rounds", name, got, err, rounds)
		}
	}
}
