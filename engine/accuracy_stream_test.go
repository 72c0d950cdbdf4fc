//go:build !race

package engine_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"ccdsync/engine"
)

// A stream is a graph and the batches of changes that follow.
type stream struct {
	first   engine.Delta
	batches []engine.Delta
}

// growing holds back a fifth of a network's edges, and adds them in ten batches.
func growing(t *testing.T, name string) stream {
	t.Helper()
	arcs := readArcs(t, name).Arcs
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(arcs), func(i, j int) { arcs[i], arcs[j] = arcs[j], arcs[i] })
	cut := len(arcs) * 4 / 5
	s := stream{first: engine.Delta{Arcs: arcs[:cut]}}
	for batch := range slices.Chunk(arcs[cut:], (len(arcs)-cut+9)/10) {
		s.batches = append(s.batches, engine.Delta{Arcs: batch})
	}
	return s
}

// sliding moves a window of a third of a network's events on by a hundredth of itself, fifty times.
func sliding(t *testing.T, name string) stream {
	t.Helper()
	events := readArcs(t, name).Arcs
	for k := range events {
		events[k].Weight = 1 // bitcoin-alpha's are ratings, and may be negative
	}
	window := len(events) / 3
	step := window / 100
	at := func(k int) *engine.Graph { return assemble(t, engine.Delta{Arcs: events[k*step : k*step+window]}) }
	s := stream{first: engine.Delta{Arcs: events[:window]}}
	for k := range 50 {
		s.batches = append(s.batches, at(k).Diff(at(k+1)))
	}
	return s
}

// Each warm batch is compared with a fresh run, whose ids are matched to the last fresh run's.
func TestAccuracyStreamsKeepUpWithFreshRuns(t *testing.T) {
	for _, c := range []struct {
		graph, algorithm string
		stream           func(*testing.T, string) stream
		mean, worst      float64
	}{
		{"email-eu-core", "leiden", growing, 0.99, 0.97},
		{"cora", "leiden", growing, 0.99, 0.97},
		{"lastfm-asia", "leiden", growing, 0.99, 0.97},
		{"facebook-pages", "leiden", growing, 0.99, 0.97},
		{"ca-astroph", "leiden", growing, 0.99, 0.97},
		{"collegemsg", "leiden", sliding, 0.99, 0.97},
		{"bitcoin-alpha", "leiden", sliding, 0.99, 0.97},
		{"lastfm-asia", "louvain", growing, 0.99, 0.97},
		{"email-eu-core", "gallager", growing, 0.98, 0.95},
		{"lastfm-asia", "gallager", growing, 0.98, 0.95},
		// On this graph fresh runs of gallager scatter by 7% either way, and the worst ratio is to the luckiest.
		{"collegemsg", "gallager", sliding, 0.98, 0.9},
	} {
		t.Run(c.graph+"/"+c.algorithm, func(t *testing.T) {
			s, use := c.stream(t, c.graph), func(o *engine.Options) { o.Algorithm = c.algorithm }
			m, fresh := mustDetect(t, s.first, use, plainModularity), mustDetect(t, s.first, use, plainModularity)
			var ratios, relabelled, freshRelabelled, outliers, freshOutliers []float64
			for _, batch := range s.batches {
				before, freshBefore := labelsByKey(m), labelsByKey(fresh)
				var warm bool
				m, warm = follow(t, m, batch)
				if fresh = runAgain(t, fresh, batch, false); !warm {
					continue
				}
				ratios = append(ratios, m.Summary().Modularity/fresh.Summary().Modularity)
				relabelled = append(relabelled, relabelledShare(before, labelsByKey(m)))
				freshRelabelled = append(freshRelabelled, relabelledShare(freshBefore, labelsByKey(fresh)))
				outliers = append(outliers, float64(m.Summary().Outliers))
				freshOutliers = append(freshOutliers, float64(fresh.Summary().Outliers))
			}
			if len(ratios) < len(s.batches)*9/10 {
				t.Fatalf("only %d of %d batches were followed warm", len(ratios), len(s.batches))
			}
			mean := func(x []float64) float64 { return stat.Mean(x, nil) }
			t.Logf("%d of %d batches warm; of a fresh run's modularity, mean %.3f, worst %.3f; "+
				"relabelled %.1f%% (afresh %.1f%%); outliers %.0f (afresh %.0f)", len(ratios), len(s.batches),
				mean(ratios), slices.Min(ratios), 100*mean(relabelled), 100*mean(freshRelabelled), mean(outliers),
				mean(freshOutliers))
			if mean(ratios) < c.mean || slices.Min(ratios) < c.worst || mean(relabelled) > mean(freshRelabelled)/2 {
				t.Errorf("want a mean of %v, a worst of %v, and half as many nodes relabelled", c.mean, c.worst)
			}
			if drift := mean(outliers) / mean(freshOutliers); drift < 0.5 || drift > 2 {
				t.Error("want about as many outliers as afresh")
			}
			if c.algorithm == "leiden" && slices.Contains(fiveGraphs, c.graph) {
				checkAutomaticFullRun(t, m)
			}
		})
	}
}

// checkAutomaticFullRun wants a full run from the live labels to move few nodes.
func checkAutomaticFullRun(t *testing.T, m *engine.Model) {
	t.Helper()
	resumed, fresh := runAgain(t, m, engine.Delta{}, true), runAgain(t, m, engine.Delta{}, false)
	live, after, afresh := m.Summary().Modularity, resumed.Summary().Modularity, fresh.Summary().Modularity
	moved := relabelledShare(labelsByKey(m), labelsByKey(resumed))
	movedAfresh := relabelledShare(labelsByKey(m), labelsByKey(fresh))
	t.Logf("a full run at the end: modularity %.4f, resumed %.4f, afresh %.4f; moved %.2f%% (afresh %.2f%%)",
		live, after, afresh, 100*moved, 100*movedAfresh)
	if after < 0.995*afresh || (moved > 0 && after <= live) || moved > movedAfresh/2 {
		t.Error("want nodes moved only for a gain, and modularity within 0.5% of a fresh run's")
	}
}

func TestAccuracyTheResolutionIsSteadyInASlidingWindow(t *testing.T) {
	for _, name := range []string{"collegemsg", "bitcoin-alpha"} {
		s := sliding(t, name)
		m, fresh := mustDetect(t, s.first), mustDetect(t, s.first)
		var relabelled, freshRelabelled float64
		var resolutions []float64
		for _, batch := range s.batches {
			before, freshBefore := labelsByKey(m), labelsByKey(fresh)
			m, _ = follow(t, m, batch)
			fresh = runAgain(t, fresh, batch, false)
			relabelled += relabelledShare(before, labelsByKey(m))
			freshRelabelled += relabelledShare(freshBefore, labelsByKey(fresh))
			resolutions = append(resolutions, m.Summary().Resolution, runAgain(t, m, engine.Delta{}, true).Summary().Resolution)
		}
		resolutions = slices.Compact(resolutions)
		t.Logf("%s: resolutions %v; relabelled %.2f as many as afresh", name, resolutions, relabelled/freshRelabelled)
		if len(resolutions) > 1 || relabelled > freshRelabelled/2 {
			t.Error("want one resolution, whenever a full run comes, and half as many nodes relabelled")
		}
	}
}

// growFromNothing follows a graph's arcs in random order, so many at a time.
func growFromNothing(t *testing.T, arcs []engine.Arc, step int) *engine.Model {
	t.Helper()
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(arcs), func(i, j int) { arcs[i], arcs[j] = arcs[j], arcs[i] })
	m := mustDetect(t, engine.Delta{})
	for batch := range slices.Chunk(arcs, step) {
		m, _ = follow(t, m, engine.Delta{Arcs: batch})
	}
	return m
}

func TestAccuracyAGraphGrownFromNothingEndsLikeAFreshRun(t *testing.T) {
	n := smallGroups(t, 5000, 1)
	m := growFromNothing(t, arcsOf(n).Arcs, 100)
	live, fresh := recovery(m, n), recovery(runAgain(t, m, engine.Delta{}, false), n)
	t.Logf("planted: AMI %.3f at resolution %v, and afresh %.3f", live, m.Summary().Resolution, fresh)
	if live < fresh-0.03 {
		t.Error("want it within 0.03")
	}

	outliers, freshOutliers := growFromNothing(t, readArcs(t, "cora").Arcs, 20).Summary().Outliers, 0
	for seed := range int64(3) {
		freshOutliers += modelOf(t, "cora", "default", 1+seed).Summary().Outliers
	}
	if t.Logf("cora: %d outliers, and afresh %d", outliers, freshOutliers/3); 4*3*outliers > 5*freshOutliers {
		t.Error("want at most a quarter more")
	}
}
