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
	4: {
		"bp":                "314f2588c337162e",
		"cnm":               "53320d8f8dc9f2b7",
		"components":        "67c064e1fff85bb6",
		"dcsbm":             "353a1a36db76c9b2",
		"gallager":          "7ec9f0a9943f6931",
		"gallager-original": "08db3b1f64b64cc7",
		"gallager-reduced":  "2a606577c78f59a9",
		"girvan-newman":     "5349237e30672f3b",
		"infomap":           "eb09f865f21bcaa0",
		"leiden":            "fa99ffe87eb83501",
		"louvain":           "8d04cc4f89755e11",
		"lpa":               "3783d32852521e66",
		"mean-field":        "4f0d01fdd1e19e56",
		"walktrap":          "a22db18e5f5a0eb3",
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
