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

// recovery is the AMI of a model with a network's known groups.
func recovery(m *engine.Model, n generate.Network) float64 {
	labels, found := labelsByKey(m), make([]int64, n.N)
	for i := range found {
		found[i] = labels[n.Key(i)].Community
	}
	return generate.AMI(found, n.Truth)
}

func TestAccuracyTheDefaultRecoversPublishedGroups(t *testing.T) {
	mean := 0.0
	for _, name := range known.Labelled {
		n := readKnown(t, name).Network
		var chosen, plain float64
		for seed := int64(1); seed <= 3; seed++ {
			m := modelOf(t, name, "default", seed)
			chosen, plain = chosen+recovery(m, n)/3, plain+recovery(modelOf(t, name, "resolution 1", seed), n)/3
			if s := m.Summary(); s.Status != "ok" {
				t.Errorf("%s, seed %d: %+v", name, seed, s)
			}
		}
		if t.Logf("%s: AMI %.3f, and %.3f at resolution 1", name, chosen, plain); chosen < plain-0.07 {
			t.Error("that is over 0.07 less")
		}
		mean += chosen / float64(len(known.Labelled))
	}
	if t.Logf("mean %.3f", mean); mean < 0.61 {
		t.Error("want 0.61")
	}
}

func readKnown(t *testing.T, name string) known.Groups {
	t.Helper()
	k, err := known.Read(filepath.Dir(testenv.Data(t, "cora.edges.csv")), name)
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func TestAccuracyTheDefaultFindsDuplicatesRingsAndCategories(t *testing.T) {
	for name, floor := range map[string]float64{"amazon": 0.84, "sites": 0.78, "sites with zip": 0.65, "wallets": 0.30} {
		f1, err := readKnown(t, name).Recovery(t.Context(), func(o *engine.Options) {
			if name == "wallets" {
				o.DampHubs = new(true)
			}
		})
		if t.Logf("%s: F1 %.3f", name, f1); f1 < floor || err != nil {
			t.Errorf("%s: want %v (%v)", name, floor, err)
		}
	}
}

// smallGroups has groups of 10 to 50 that are plain to see.
func smallGroups(t *testing.T, nodes int, seed int64) generate.Network {
	t.Helper()
	n, err := generate.LFR(generate.SmallGroups(nodes), seed)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestAccuracyTheDefaultRecoversPlantedGroupsOfAnySize(t *testing.T) {
	var chosen, plain float64
	for seed := int64(1); seed <= 3; seed++ {
		n := smallGroups(t, 20000, seed)
		m := mustDetect(t, arcsOf(n), withSeed(seed))
		s, ami := m.Summary(), recovery(m, n)
		if t.Logf("small groups: AMI %.3f, %d outliers", ami, s.Outliers); ami < 0.98 || 50*s.Outliers > s.Nodes {
			t.Error("want 0.98, and under 2% outliers")
		}
		n, err := generate.LFR(generate.LargeGroups(), seed)
		if err != nil {
			t.Fatal(err)
		}
		chosen += recovery(mustDetect(t, arcsOf(n), withSeed(seed)), n) / 3
		plain += recovery(mustDetect(t, arcsOf(n), withSeed(seed), plainModularity), n) / 3
	}
	if t.Logf("large groups: AMI %.3f, and %.3f at resolution 1", chosen, plain); chosen < plain-0.03 {
		t.Error("that is over 0.03 less")
	}
}
