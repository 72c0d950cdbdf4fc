package engine_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/leveltest"
)

func bounded(size int) func(*engine.Options) { return func(o *engine.Options) { o.MaxSize = size } }

func mustAudit(t *testing.T, what string, m *engine.Model) {
	t.Helper()
	if err := leveltest.Audit(m); err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}

func pathsByKey(m *engine.Model) map[string][]int64 {
	paths := map[string][]int64{}
	for node := range m.Graph().Len() {
		if path := m.Path(node); path != nil {
			paths[m.Graph().Key(node)] = path
		}
	}
	return paths
}

func leafOf(path []int64) int64 { return path[len(path)-1] }

func repeated(count int, format string) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format+" ", i, i+1)
	}
	return text.String()
}

func TestShapesWithNoStructureAreCutToTheBound(t *testing.T) {
	for name, c := range map[string]struct {
		graph      string
		mostLeaves int
	}{
		"a clique":    {cliqueText("q", 60), 6},
		"a star":      {repeated(400, "hub-s%[2]d"), 41},
		"a path":      {repeated(2000, "p%d-p%d"), 400},
		"a card":      {repeated(200, "c%[2]d-CARD"), 20},
		"a windmill":  {repeated(100, "hub-a%[2]d hub-b%[2]d a%[2]d-b%[2]d"), 100},
		"two by many": {repeated(100, "x-s%[2]d y-s%[2]d"), 12},
	} {
		for _, bound := range []int{1, 2, 10} {
			for _, method := range []func(*engine.Options){components, bounded(bound)} {
				m := mustDetect(t, cast(c.graph), bounded(bound), method)
				mustAudit(t, fmt.Sprint(name, " within ", bound), m)
				if s := m.Summary(); bound == 10 && s.Leaves > c.mostLeaves {
					t.Errorf("%s has %d leaves on %d levels", name, s.Leaves, s.Levels)
				}
			}
		}
	}
}

func TestAStarThatGrowsStaysShallow(t *testing.T) {
	m := mustDetect(t, parse("hub-first"), bounded(5))
	for i := range 150 {
		m, _ = follow(t, m, parse(fmt.Sprint("hub-s", i)))
		if mustAudit(t, fmt.Sprint("spoke ", i), m); m.Summary().Levels > 2 || m.Summary().Leaves > 6+i/3 {
			t.Fatalf("with spoke %d: %+v", i, m.Summary())
		}
	}
}

func TestLevelsLeaveTheTopAloneAndDependOnNoThreads(t *testing.T) {
	d := arcsOf(generate.Planted(6, 50, 0.2, 0.01, 1))
	m := mustDetect(t, d, bounded(12), func(o *engine.Options) { o.Workers = 3 })
	sameLabels(t, "with levels", mustDetect(t, d), m)
	alone := mustDetect(t, d, bounded(12), func(o *engine.Options) { o.Workers = 1 })
	if diff := cmp.Diff(pathsByKey(alone), pathsByKey(m)); diff != "" {
		t.Error(diff)
	}
}

func TestTheFiguresOfALowerCommunityAreThoseOfItsEdges(t *testing.T) {
	m := mustDetect(t, arcsOf(generate.Planted(4, 40, 0.3, 0.02, 1)), bounded(10))
	rng := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		m, _ = follow(t, m, fewEdits(rng, 160))
		for _, c := range m.AllCommunities() {
			var volume, cut float64
			members := m.Members(c.ID)
			for _, node := range members {
				for other, weight := range m.Neighbours(node) {
					if volume += weight; !slices.Contains(members, other) {
						cut += weight
					}
				}
			}
			if c.Level > 0 && math.Abs(c.Conductance-cut/volume) > 1e-6 {
				t.Fatalf("%+v has a cut of %v in a volume of %v", c, cut, volume)
			}
		}
	}
}

// chainOfCliques joins cliques of five, such as a0 to a4, by one edge each.
func chainOfCliques(names ...string) string {
	var text strings.Builder
	for k, name := range names {
		if text.WriteString(cliqueText(name, 5) + " "); k > 0 {
			fmt.Fprintf(&text, "%s0-%s1 ", names[k-1], name)
		}
	}
	return text.String()
}

func TestAChildKeepsItsIDWhereverItsParentGoes(t *testing.T) {
	m := mustDetect(t, parse(chainOfCliques("a", "b", "c", "d", "e")), components, bounded(6))
	before := pathsByKey(m)
	for _, step := range []string{"c0-d1:0", "d0-e1:0", "e0-a2", "a0-b1:0", "c0-d1 a0-b1"} {
		m, _ = follow(t, m, parse(step))
		mustAudit(t, step, m)
		for key, path := range pathsByKey(m) {
			if leafOf(path) != leafOf(before[key]) {
				t.Fatalf("after %s, %s has the path %v, and had %v", step, key, path, before[key])
			}
		}
	}
	for key, path := range pathsByKey(runAgain(t, m, parse("b0-c1:0"), false)) {
		if leafOf(path) != leafOf(before[key]) {
			t.Fatalf("after a fresh run, %s has the path %v, and had %v", key, path, before[key])
		}
	}
}

func TestLowerCommunitiesHaveEvents(t *testing.T) {
	m := mustDetect(t, parse(chainOfCliques("a", "b", "c")), components, bounded(6))
	gone := leafOf(pathsByKey(m)["c0"])
	next := m.NextID()
	for _, step := range []struct {
		change engine.Delta
		want   []engine.Event
	}{
		{engine.Delta{Removed: []string{"c0", "c1", "c2", "c3", "c4"}},
			[]engine.Event{{Kind: "death", Community: gone, Size: 5, Level: 1}}},
		{parse(cliqueText("x", 4) + " x0-a0"), []engine.Event{{Kind: "birth", Community: next, Size: 4, Level: 1}}},
		{parse("x0-x2:0 x0-x3:0 x1-x2:0 x1-x3:0 x2-x0:0 x3-x0:0 x2-x1:0 x3-x1:0 x2-b0"),
			[]engine.Event{{Kind: "split", Community: next, Others: []int64{next + 1}, Size: 2, Level: 1}}},
	} {
		change, err := m.Update(t.Context(), step.change)
		if diff := cmp.Diff(step.want, change.Events); err != nil || diff != "" {
			t.Errorf("after %+v: %v\n%s", step.change, err, diff)
		}
	}
}

func TestAnotherBoundKeepsTheLabelsAndWhatIDsItCan(t *testing.T) {
	m := mustDetect(t, parse(chainOfCliques("a", "b", "c", "d", "e", "f")), components, bounded(6))
	before := pathsByKey(m)
	for _, bound := range []int{3, 7, 0} {
		var err error
		if o := optionsWith(components, bounded(bound)); m.Fits(o) {
			t.Fatalf("the bound %d fits", bound)
		} else if m, _, err = m.Reconfigure(t.Context(), o); err != nil {
			t.Fatal(err)
		}
		for key, path := range pathsByKey(m) {
			if bound == 0 || !slices.Equal(path[:len(before[key])], before[key]) {
				t.Fatalf("within %d, %s has the path %v, and had %v", bound, key, path, before[key])
			}
		}
	}
}

func TestPathsThatContradictEachOtherAreMended(t *testing.T) {
	g := assemble(t, arcsOf(generate.Planted(3, 20, 0.4, 0.02, 1)))
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		past := engine.Past{Resume: true, MaxSize: 6}
		for range g.Len() {
			var path []int64
			for level := range rng.Int64N(5) {
				path = append(path, 2*level+rng.Int64N(4))
			}
			past.Paths, past.Communities = append(past.Paths, path), append(past.Communities, rng.Int64N(4))
		}
		m, _, err := engine.Continue(t.Context(), g, optionsWith(bounded(6), func(o *engine.Options) { o.Trials = 2 }), past)
		if err != nil {
			t.Fatal(err)
		}
		mustAudit(t, fmt.Sprint("seed ", seed), m)
	}
}

func TestLevelsFollowAnyHistory(t *testing.T) {
	for seed := range uint64(80) {
		rng := rand.New(rand.NewPCG(seed, 1))
		roles := rng.IntN(3) == 0
		m := mustDetect(t, randomChange(rng, engine.NewBuilder().Build(), 80, roles), func(o *engine.Options) {
			o.Algorithm = []string{"leiden", "leiden", "components", "components", "lpa"}[rng.IntN(5)]
			o.Outliers = []string{"incorporate", "incorporate", "highlight", "group"}[rng.IntN(4)]
			o.Trials, o.MaxSize, o.MinSize = 4, 1+rng.IntN(6), max(rng.IntN(8)-4, 0)
		})
		for step := range 30 {
			before, paths, d := snapshotOf(m), pathsByKey(m), randomChange(rng, m.Graph(), 1+rng.IntN(5), roles)
			living, next := maps.Clone(before.communities), m.NextID()
			change, err := m.Update(t.Context(), d)
			if errors.Is(err, engine.ErrFullRun) {
				m, err = runAgain(t, m, d, step%3 > 0), nil
			} else if err == nil {
				change = change.And(swapTwoIDs(m, step))
				err = errors.Join(unreported(before, snapshotOf(m), change), unreportedPath(m, paths, change))
			}
			for _, c := range m.AllCommunities() {
				if _, lived := living[c.ID]; !lived && c.ID > 0 && c.ID < next {
					err = fmt.Errorf("the retired id %d is used again", c.ID)
				}
			}
			again := restored(t, m)
			if err := errors.Join(err, leveltest.Audit(m)); err != nil || !cmp.Equal(pathsByKey(m), pathsByKey(again)) {
				t.Fatalf("seed %d, step %d: %v", seed, step, err)
			}
			if step%7 == 6 {
				m = again
			}
		}
	}
}

func unreportedPath(m *engine.Model, before map[string][]int64, c engine.Change) error {
	for key, path := range pathsByKey(m) {
		if node, _ := m.Graph().Find(key); !slices.Equal(path, before[key]) && !slices.Contains(c.Nodes, node) {
			return fmt.Errorf("the change lacks the path of %s", key)
		}
	}
	return nil
}

func TestCentralMembersAreWellTiedWithinAndCertain(t *testing.T) {
	planted := generate.Planted(4, 30, 0.25, 0.04, 1)
	checkCentral(t, mustDetect(t, arcsOf(planted), bounded(12)))

	// Here community 0 has members in every part.
	parted := arcsOf(planted)
	parted.Nodes = nil
	for node := range planted.N {
		parted.Nodes = append(parted.Nodes, engine.Node{Key: planted.Key(node), Part: strconv.Itoa(node % 2)})
	}
	m := mustDetect(t, parted, func(o *engine.Options) { o.MinSize = 14 })
	if len(m.Members(0)) < 10 {
		t.Fatalf("community 0 has only %v", m.Members(0))
	}
	checkCentral(t, m)
}

func checkCentral(t *testing.T, m *engine.Model) {
	t.Helper()
	for _, c := range append(m.AllCommunities(), engine.Community{ID: 0, Size: len(m.Members(0))}) {
		members, scores := m.Members(c.ID), map[int]float64{}
		for _, node := range members {
			for other, weight := range m.Neighbours(node) {
				if slices.Contains(members, other) {
					scores[node] += weight
				}
			}
			if l := m.Label(node); l.Outlier {
				scores[node] = -1 / (1 + scores[node])
			} else {
				scores[node] *= 1 - l.Gamma
			}
		}
		slices.SortFunc(members, func(a, b int) int { return int(1e6 * (scores[b] - scores[a])) })
		for _, count := range []int{0, 3, c.Size + 1} {
			got, alike := m.Central(c.ID, count), func(a, b int) bool { return near(scores[a], scores[b]) }
			if !slices.EqualFunc(got, members[:min(count, c.Size)], alike) {
				t.Errorf("community %d has %v at its centre, with the scores %v", c.ID, got, scores)
			}
		}
	}
}

// modularityAt is that of the communities of one level.
func modularityAt(m *engine.Model, level int) float64 {
	members := map[int64][]int{}
	for node := range m.Graph().Len() {
		path := m.Path(node)
		id := path[min(level, len(path)-1)]
		members[id] = append(members[id], node)
	}
	return gonumModularity(m.Graph(), members, false)
}

func TestLevelsKeepUpWithAGraphThatSlowlyRegroups(t *testing.T) {
	old, next := arcsOf(generate.Planted(4, 40, 0.3, 0.01, 1)), arcsOf(generate.Planted(4, 40, 0.3, 0.01, 2))
	rng := rand.New(rand.NewPCG(1, 1))
	names := rng.Perm(160)
	rename := func(key string) string {
		number, _ := strconv.Atoi(key)
		return strconv.Itoa(names[number])
	}
	rng.Shuffle(len(old.Arcs), func(i, j int) { old.Arcs[i], old.Arcs[j] = old.Arcs[j], old.Arcs[i] })
	rng.Shuffle(len(next.Arcs), func(i, j int) { next.Arcs[i], next.Arcs[j] = next.Arcs[j], next.Arcs[i] })
	m := mustDetect(t, old, components, bounded(15))
	for step := 0; 10*step+10 <= min(len(old.Arcs), len(next.Arcs)); step++ {
		var d engine.Delta
		for k := 10 * step; k < 10*step+10; k++ {
			d.Arcs = append(d.Arcs, engine.Arc{From: old.Arcs[k].From, To: old.Arcs[k].To},
				engine.Arc{From: rename(next.Arcs[k].From), To: rename(next.Arcs[k].To), Weight: 1})
		}
		m, _ = follow(t, m, d)
		mustAudit(t, fmt.Sprint("step ", step), m)
		if got, fresh := modularityAt(m, 1), modularityAt(runAgain(t, m, engine.Delta{}, false), 1); got < fresh-0.1 {
			t.Fatalf("step %d: level 1 has a modularity of %.3f, and %.3f in a fresh run", step, got, fresh)
		}
	}
}
