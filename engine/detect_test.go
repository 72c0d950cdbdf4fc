package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func TestGammaOnARingOfCliquesFollowsItsSymmetry(t *testing.T) {
	n := generate.RingOfCliques(generate.Ring{Cliques: 4, Size: 6, Bridges: true, Centre: true})
	for seed := range int64(3) {
		labels := labelsByKey(mustDetect(t, arcsOf(n),
			func(o *engine.Options) { o.Trials, o.Threshold, o.Seed = 200, 0.8, seed }))
		for i := range n.N {
			l, low, high := labels[n.Key(i)], 0.0, 0.2
			if i == n.N-1 {
				low, high = 0.65, 1
			} else if i >= 24 {
				low, high = 0.4, 0.6
			}
			if l.Gamma < low || l.Gamma > high || l.Outlier != (i >= 24) || (l.Outlier && l.RunnerUp == 0) {
				t.Errorf("seed %d: %s has %+v; want γ from %v to %v", seed, n.Key(i), l, low, high)
			}
		}
	}
}

func TestOutlierStrategiesPlaceABridge(t *testing.T) {
	d := parse(cliqueText("a", 6) + cliqueText("b", 6) + "a0-bridge b0-bridge lone")
	for strategy, want := range map[string]struct{ bridge, lone int64 }{
		"incorporate": {1, 3}, "highlight": {3, 4}, "group": {0, 0},
	} {
		m := mustDetect(t, d, func(o *engine.Options) { o.Outliers, o.Trials, o.Threshold, o.Prune = strategy, 100, 0.9, 0 })
		bridge, lone := labelsByKey(m)["bridge"], labelsByKey(m)["lone"]
		if bridge.Community != want.bridge || !bridge.Outlier || math.Abs(bridge.Gamma-0.5) > 0.1 || bridge.RunnerUp == 0 {
			t.Errorf("%s: the bridge has %+v", strategy, bridge)
		}
		if lone != (engine.Label{Community: want.lone, Gamma: 1, Outlier: true, OwnGamma: 1, Reason: "isolated"}) {
			t.Errorf("%s: the lone node has %+v", strategy, lone)
		}
		node, _ := m.Graph().Find("bridge")
		a0, _ := m.Graph().Find("a0")
		b0, _ := m.Graph().Find("b0")
		joins := m.Affinities(node)
		if len(joins) != 2 || joins[1].Share < 0.35 || !near(m.Together(node, a0)+m.Together(node, b0), 1) {
			t.Errorf("%s: the bridge joins %+v, and is with a0 %v of the time", strategy, joins, m.Together(node, a0))
		}
	}
}

func TestTheProbeExposesANodeThatIsBarelyAttached(t *testing.T) {
	d := parse(cliqueText("a", 6) + cliqueText("b", 6) + "a0-x:1.1 b0-x")
	for _, trials := range []int{1, 32} {
		plain := labelsByKey(mustDetect(t, d, func(o *engine.Options) { o.Jitter, o.Trials = 0, trials }))
		probed := labelsByKey(mustDetect(t, d, func(o *engine.Options) { o.Trials = trials }))
		x := probed["x"]
		if plain["x"].Gamma != 0 || x.Gamma < 0.2 || x.Community != plain["x"].Community ||
			x.RunnerUp != probed["b1"].Community {
			t.Errorf("%d trials: %+v without the probe, %+v with", trials, plain["x"], x)
		}
	}
}

func TestSettingsThatOnlyDecodersReadGiveAWarningElsewhere(t *testing.T) {
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		for name, change := range map[string]func(*engine.Options){
			"alpha": func(o *engine.Options) { o.Alpha = 1.5 }, "start": func(o *engine.Options) { o.Start = "regular" },
		} {
			warning := mustDetect(t, parse(twoTriangles), use, change).Summary().Warning
			if strings.Contains(warning, "ignores "+name) == strings.HasPrefix(a.Name, "gallager") {
				t.Errorf("%s: the warning is %q", name, warning)
			}
		}
	})
}

func TestAFaintProbeMovesNoNodeThatIsNotTied(t *testing.T) {
	d := pinnedGraph()
	for i := range d.Arcs {
		d.Arcs[i].Weight = 1 + math.Mod(float64(i)*math.Phi, 1)
	}
	forEachAlgorithm(t, func(t *testing.T, _ engine.Algorithm, use func(*engine.Options)) {
		jitter := func(j float64) *engine.Model {
			return mustDetect(t, d, use, asPublished, func(o *engine.Options) { o.Jitter = j })
		}
		if plain, faint := jitter(0).Summary(), jitter(1e-6).Summary(); faint.MeanGamma > plain.MeanGamma+0.005 {
			t.Errorf("mean γ is %v without the probe, and %v with a faint one", plain.MeanGamma, faint.MeanGamma)
		}
	})
}

func TestAllWeightsZeroLeavesEveryNodeAlone(t *testing.T) {
	s := mustDetect(t, parse("a-b:0 b-c:0")).Summary()
	if s.Communities != 3 || s.Outliers != 3 || s.MeanGamma != 1 || s.Edges != 0 {
		t.Errorf("%+v", s)
	}
}

func TestContinueHandsOnIDsFromAnySource(t *testing.T) {
	g := assemble(t, parse(cliqueText("a", 5)+cliqueText("b", 4)+cliqueText("c", 3)))
	for name, c := range map[string]struct {
		old  []int64
		next int64
		want [3]int64
	}{
		"none":              {nil, 0, [3]int64{1, 2, 3}},
		"none, ids retired": {nil, 40, [3]int64{40, 41, 42}},
		"a split":           {[]int64{7, 7, 7, 7, 7, 7, 7, 7, 7, 2, 2, 2}, 0, [3]int64{7, 8, 2}},
		"a merge":           {[]int64{4, 4, 9, 9, 9, 0, 0, 0, 0, 1, 1, 1}, 12, [3]int64{9, 12, 1}},
		"nonsense": {[]int64{-3, -3, -3, -3, -3, math.MaxInt64, math.MaxInt64, 0, 0, 5, 0, 0}, -1,
			[3]int64{6, 7, 5}},
	} {
		m, _, err := engine.Continue(t.Context(), g, engine.DefaultOptions(), engine.Past{Communities: c.old, NextID: c.next})
		if err != nil {
			t.Fatal(err)
		}
		labels := labelsByKey(m)
		if got := [3]int64{labels["a0"].Community, labels["b0"].Community, labels["c0"].Community}; got != c.want {
			t.Errorf("%s: ids %v, want %v", name, got, c.want)
		}
	}
}

func TestReconfigureDoesNoMoreThanItMust(t *testing.T) {
	d := arcsOf(generate.Planted(4, 15, 0.4, 0.1, 1))
	for name, c := range map[string]struct {
		change func(*engine.Options)
		trials int
	}{
		"workers":   {func(o *engine.Options) { o.Workers = 1 }, 0},
		"threshold": {func(o *engine.Options) { o.Threshold = 0.9 }, 0},
		"jitter":    {func(o *engine.Options) { o.Jitter = 0 }, 0},
		"outliers":  {func(o *engine.Options) { o.Outliers = "group" }, 0},
		"flagging":  {func(o *engine.Options) { o.OutlierGamma = 0.1 }, 0},
		"seed":      {func(o *engine.Options) { o.Seed = 9 }, 32},
		"trials":    {func(o *engine.Options) { o.Trials = 5 }, 5},
	} {
		m, ran := reload(t, mustDetect(t, d)), 0
		want, _, err := engine.Continue(t.Context(), m.Graph(), optionsWith(c.change), m.Past(m.Graph()))
		if err != nil {
			t.Fatal(err)
		}
		got, _, err := m.Reconfigure(t.Context(),
			optionsWith(c.change, func(o *engine.Options) { o.Progress = func(int, int) { ran++ } }))
		if err != nil || ran != c.trials {
			t.Fatalf("%s: ran %d trials, with %v", name, ran, err)
		}
		sameLabels(t, "reconfiguring "+name, want, got)
	}
}

func TestResolutionSetsTheScale(t *testing.T) {
	ring := arcsOf(generate.RingOfCliques(generate.Ring{Cliques: 40, Size: 4}))
	at := func(text string) *engine.Model {
		r, err := engine.ParseResolution(text)
		if err != nil {
			t.Fatal(err)
		}
		return mustDetect(t, ring, func(o *engine.Options) { o.Resolution, o.Trials, o.Threshold = r, 8, 0.3 })
	}
	low, one, high, auto := at("0.1").Summary(), at("1").Summary(), at("5").Summary(), at("auto").Summary()
	if low.Communities >= one.Communities || one.Communities >= 40 || high.Communities != 40 || auto.Communities != 40 {
		t.Errorf("communities: %d at 0.1, %d at 1, %d at 5, %d at auto", low.Communities, one.Communities,
			high.Communities, auto.Communities)
	}
	drawn := map[float64]bool{}
	for _, r := range at("0.5-2").State().Resolutions {
		if r >= 0.5 && r <= 2 {
			drawn[r] = true
		}
	}
	if len(drawn) != 8 {
		t.Errorf("a range drew %v", drawn)
	}
}

// With direction, x is a surprise to the clique that mostly sends, and belongs with it.
func TestDirectionDecidesWhereANodeBelongs(t *testing.T) {
	var text strings.Builder
	for i := range 5 {
		fmt.Fprintf(&text, "send%d-take%d ", i, i)
	}
	d := parse(text.String() + cliqueText("send", 5) + cliqueText("take", 5) + "x-send0 x-take0")
	for _, name := range []string{"leiden", "louvain"} {
		m := mustDetect(t, d, func(o *engine.Options) { o.Algorithm, o.Directed, o.Jitter = name, true, 0 })
		if labels := labelsByKey(m); labels["x"].Community != labels["send1"].Community || labels["x"].Gamma > 0.1 {
			t.Errorf("%s: %+v", name, labels)
		}
		if err := audit(m); err != nil {
			t.Error(err)
		}
	}
}

// Renumbering, block shuffling and the sample for pruning begin only at this size.
func TestALargeGraphGivesOneResultOnAnyThreads(t *testing.T) {
	n := generate.RingOfCliques(generate.Ring{Cliques: 8300, Size: 3, Bridges: true})
	var summaries []engine.Summary
	var columns [][]int64
	for _, workers := range []int{1, 2} {
		m := mustDetect(t, arcsOf(n), func(o *engine.Options) { o.Workers, o.Trials = workers, 4 })
		summaries, columns = append(summaries, m.Summary()), append(columns, communityColumn(m))
		labels := labelsByKey(m)
		if labels[n.Key(0)].Community != labels[n.Key(1)].Community || m.Summary().Modularity < 0.95 {
			t.Errorf("%+v", m.Summary())
		}
	}
	if summaries[0] != summaries[1] || !slices.Equal(columns[0], columns[1]) {
		t.Errorf("%+v\n%+v", summaries[0], summaries[1])
	}
}
