package engine_test

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// trialDigests pins, for each engine.TrialVersion, what workers are sent and what
// they send back. When one changes, raise the version and replace the table:
// otherwise workers of two releases would give a run that neither gives alone.
var trialDigests = map[int]map[string]string{
	3: {
		"bp":                "cb106505ab0eea11",
		"cnm":               "22a99e2a3d7b4a9a",
		"components":        "38d691bad0706e41",
		"dcsbm":             "3eacc80a3293b65d",
		"gallager":          "131e0890860ad0e0",
		"gallager-original": "04670f2eb5c3bad1",
		"gallager-reduced":  "41d8292db223c4c6",
		"girvan-newman":     "19aab95b7185503c",
		"infomap":           "966328112b6178c2",
		"leiden":            "e645b548734ad0cd",
		"louvain":           "1b1343db3b8a16c0",
		"lpa":               "cc3b8d4d45942a2e",
		"mean-field":        "6a4caf564652c990",
		"walktrap":          "477f1e6363a6c197",
	},
}

// pinnedGraph has faint groups, so that any change to a method alters some trial.
func pinnedGraph() engine.Delta {
	d := arcsOf(generate.Planted(5, 16, 0.25, 0.05, 1))
	for i := range d.Arcs {
		d.Arcs[i].Weight = float64(2+i%3) / 2
	}
	return d
}

func TestTrialsAreWhatTrialVersionSays(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		digest := sha256.New()
		record := runnerFunc(func(set *engine.TrialSet, deliver func(int, []byte) error) error {
			for trial := range set.Trials() {
				result := elsewhere(t, set, trial)
				digest.Write(result)
				if err := deliver(trial, result); err != nil {
					t.Error(err)
				}
			}
			return nil
		})
		for _, consensus := range []string{"auto", "ccd"} {
			mustDetect(t, pinnedGraph(), use, func(o *engine.Options) {
				o.Runner, o.Consensus, o.Directed = record, consensus, a.Directed && consensus == "auto"
			})
		}
		if got := fmt.Sprintf("%x", digest.Sum(nil)[:8]); got != trialDigests[engine.TrialVersion][a.Name] {
			t.Errorf("the digest is now\n%q: %q,", a.Name, got)
		}
	})
}

// The digests were taken with commit 91889c0.
func TestThePapersConsensusKeepsItsReleasedLabels(t *testing.T) {
	lfr, err := generate.LFR(generate.DefaultLFR(1500, 0.55), 1)
	if err != nil {
		t.Fatal(err)
	}
	for algorithm, want := range map[string]string{"leiden": "e4533073929ec1ea", "louvain": "4d8473412fdcb52f"} {
		digest := sha256.New()
		for _, d := range []engine.Delta{pinnedGraph(), arcsOf(lfr)} {
			m := mustDetect(t, d, asPublished, func(o *engine.Options) { o.Algorithm = algorithm })
			for node := range m.Graph().Len() {
				l := m.Label(node)
				fmt.Fprintln(digest, l.Community, l.Gamma, l.Outlier, l.RunnerUp)
			}
		}
		if got := fmt.Sprintf("%x", digest.Sum(nil)[:8]); got != want {
			t.Errorf("%s: the digest is %s, not %s", algorithm, got, want)
		}
	}
}
