//go:build !race

package engine_test

import (
	"errors"
	"io/fs"
	"path/filepath"
	"sync"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/testenv"
)

type run struct {
	graph, setting string
	seed           int64
}

var (
	sharedModels sync.Map
	settings     = map[string]func(*engine.Options){
		"default": func(*engine.Options) {}, "resolution 1": plainModularity, "ccd": asPublished,
	}
)

// modelOf returns the model of a published network. Tests share it, and must not change it.
func modelOf(t *testing.T, graph, setting string, seed int64) *engine.Model {
	t.Helper()
	m, ok := sharedModels.Load(run{graph, setting, seed})
	if !ok {
		m = mustDetect(t, readArcs(t, graph), settings[setting], withSeed(seed))
		sharedModels.Store(run{graph, setting, seed}, m)
	}
	return m.(*engine.Model)
}

// publishedNMI compares a model with a network's published labels, or returns 0 if there are none.
func publishedNMI(t *testing.T, m *engine.Model, name string) float64 {
	t.Helper()
	n, err := known.Network(filepath.Dir(testenv.Data(t, name+".edges.csv")), name)
	if errors.Is(err, fs.ErrNotExist) {
		return 0
	} else if err != nil {
		t.Fatal(err)
	}
	labels, found := labelsByKey(m), make([]int64, n.N)
	for i := range found {
		found[i] = labels[n.Key(i)].Community
	}
	return generate.NMI(found, n.Truth)
}

func TestAccuracyModularityMatchesIgraph(t *testing.T) {
	// Means of 20 runs of igraph 1.0's Leiden (modularity, two iterations, with weights).
	for name, igraph := range map[string]float64{
		"karate": 0.4449, "lesmis": 0.5666, "polbooks": 0.5270, "football": 0.6042, "email-eu-core": 0.4164,
		"polblogs": 0.4270, "cora": 0.8214, "lastfm-asia": 0.8170, "facebook-pages": 0.8167, "ca-astroph": 0.6378,
	} {
		t.Run(name, func(t *testing.T) {
			arcs := readArcs(t, name)
			const runs = 8
			single := 0.0
			for seed := range int64(runs) {
				m := mustDetect(t, arcs, plainModularity, withSeed(seed), func(o *engine.Options) { o.Trials, o.Jitter = 1, 0 })
				single += m.Summary().Modularity / runs
			}
			if single < 0.99*igraph {
				t.Errorf("one trial has %.4f, more than 1%% below igraph", single)
			}
			for seed := int64(1); seed <= 3; seed++ {
				m, ccd := modelOf(t, name, "resolution 1", seed), modelOf(t, name, "ccd", seed)
				s, nmi, ccdNMI := m.Summary(), publishedNMI(t, m, name), publishedNMI(t, ccd, name)
				t.Logf("seed %d: of igraph's modularity, rounds %.4f, ccd %.4f, one trial %.4f; NMI %.3f (ccd %.3f); "+
					"%d communities (ccd %d), %d outliers (ccd %d); excess %.3f",
					seed, s.Modularity/igraph, ccd.Summary().Modularity/igraph, single/igraph, nmi, ccdNMI,
					s.Communities, ccd.Summary().Communities, s.Outliers, ccd.Summary().Outliers, s.ExcessModularity)
				floor := 0.998
				if s.Nodes < 200 {
					floor = 0.99
				}
				if s.Modularity < floor*igraph || nmi < ccdNMI-0.02 || s.Status != "ok" {
					t.Errorf("seed %d: want %v of igraph's modularity, NMI within 0.02 of ccd's, and ok", seed, floor)
				}
			}
		})
	}
}

func TestAccuracyGammaFindsRandomNodes(t *testing.T) {
	for seed := range int64(3) {
		lfr, err := generate.LFR(generate.DefaultLFR(3000, 0.3), seed)
		if err != nil {
			t.Fatal(err)
		}
		n := lfr.WithRandomNodes(90, 20, seed)
		labels := labelsByKey(mustDetect(t, arcsOf(n)))
		gammas, random := make([]float64, n.N), make([]bool, n.N)
		for i := range n.N {
			gammas[i], random[i] = labels[n.Key(i)].Gamma, i >= lfr.N
		}
		if area := auroc(gammas, random); area < 0.97 {
			t.Errorf("seed %d: AUROC %.4f", seed, area)
		}
	}
}
