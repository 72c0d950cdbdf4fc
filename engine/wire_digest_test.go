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
	2: {
		"bp":                "dc1fc46b6f8208d8",
		"cnm":               "42a2dcfa8e4c7978",
		"components":        "c93f6ad46e038417",
		"dcsbm":             "3bc8b55f3cd97be3",
		"gallager":          "132fd7de960939d3",
		"gallager-original": "52d7c15b066607c8",
		"gallager-reduced":  "0848040e35ccf08e",
		"girvan-newman":     "6224a3a4ab84924f",
		"infomap":           "17d4bae4cfeb13eb",
		"leiden":            "fe1b596228ea8b1b",
		"louvain":           "722173b0c6d4248a",
		"lpa":               "47da22bed241a7e0",
		"mean-field":        "d244f80a950e6111",
		"walktrap":          "8ca045a205c0f65a",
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
