//go:build !race

package engine_test

import (
	"path/filepath"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/testenv"
)

func TestAccuracyOfInference(t *testing.T) {
	type source func(t *testing.T, seed int64) generate.Network
	fourGroups := func(zOut float64) source {
		return func(_ *testing.T, seed int64) generate.Network { return generate.FourGroups(16, zOut, seed) }
	}
	lfr := func(t *testing.T, seed int64) generate.Network {
		n, err := generate.LFR(generate.DefaultLFR(5000, 0.3), seed)
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	polblogs := func(t *testing.T, _ int64) generate.Network {
		n, err := known.Network(filepath.Dir(testenv.Data(t, "polblogs.edges.csv")), "polblogs")
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
	linkedOutward := func(_ *testing.T, seed int64) generate.Network { return generate.Planted(3, 40, 0.02, 0.25, seed) }
	nmi := func(n generate.Network, labels []int) float64 { return generate.NMI(n.Truth, labels) }
	placed := generate.Network.PlacedRight

	for _, c := range []struct {
		algorithm, start string
		groups           int
		on               string
		network          source
		runs             int64
		score            func(generate.Network, []int) float64
		floor            float64
	}{
		{"gallager", "random", 0, "μ=0.4", fourGroups(6.4), 50, nmi, 0.88},
		{"gallager", "regular", 0, "μ=0.4", fourGroups(6.4), 50, nmi, 0.88},
		{"gallager", "random", 0, "polblogs", polblogs, 10, nmi, 0.68},
		{"gallager", "regular", 0, "polblogs", polblogs, 10, nmi, 0.68},
		{"gallager", "random", 0, "LFR", lfr, 8, nmi, 0.97},
		{"gallager", "regular", 0, "LFR", lfr, 8, nmi, 0.97},
		{"gallager-reduced", "random", 0, "μ=0.1", fourGroups(1.6), 50, nmi, 0.95},
		{"gallager-reduced", "regular", 0, "μ=0.1", fourGroups(1.6), 50, nmi, 0.95},
		{"gallager-original", "random", 0, "μ=0.3", fourGroups(4.8), 20, nmi, 0.95},
		{"gallager-original", "regular", 0, "μ=0.3", fourGroups(4.8), 20, nmi, 0.95},
		{"bp", "random", 4, "z_out=7", fourGroups(7), 30, placed, 0.93},
		{"bp", "random", 0, "z_out=7, groups estimated", fourGroups(7), 30, placed, 0.93},
		{"bp", "random", 4, "z_out=8", fourGroups(8), 30, placed, 0.76},
		{"mean-field", "random", 4, "z_out=7", fourGroups(7), 30, placed, 0.92},
		{"mean-field", "random", 0, "z_out=7, groups estimated", fourGroups(7), 30, placed, 0.92},
		{"dcsbm", "random", 4, "μ=0.3", fourGroups(4.8), 15, nmi, 0.95},
		{"dcsbm", "random", 0, "μ=0.3, groups estimated", fourGroups(4.8), 15, nmi, 0.95},
		{"dcsbm", "random", 0, "disassortative blocks", linkedOutward, 10, nmi, 0.95},
		{"dcsbm", "random", 2, "polblogs", polblogs, 3, nmi, 0.68},
	} {
		t.Run(c.algorithm+"/"+c.start+"/"+c.on, func(t *testing.T) {
			t.Parallel()
			o := engine.DefaultOptions()
			o.Algorithm, o.Start, o.Groups, o.Trials = c.algorithm, c.start, c.groups, 1
			mean := 0.0
			for o.Seed = 1; o.Seed <= c.runs; o.Seed++ {
				n := c.network(t, o.Seed)
				m, err := engine.DetectLabels(t.Context(), weighted(t, n, nil), o)
				if err != nil {
					t.Fatalf("seed %d: %v", o.Seed, err)
				}
				mean += c.score(n, labelsInOrder(m, n)) / float64(c.runs)
			}
			t.Logf("%.3f", mean)
			if mean < c.floor {
				t.Errorf("seeds 1 to %d average %.3f, want at least %.2f", c.runs, mean, c.floor)
			}
		})
	}
}
