package engine_test

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/leveltest"
	"ccdsync/internal/testsupport/testenv"
)

func TestAccuracyLevelsOfPublishedNetworks(t *testing.T) {
	for _, name := range []string{
		"bitcoin-alpha", "ca-astroph", "collegemsg", "cora", "email-eu-core", "facebook-pages", "football", "karate",
		"lastfm-asia", "lesmis", "polblogs", "polbooks",
	} {
		d := readArcs(t, name)
		d.Arcs = slices.DeleteFunc(d.Arcs, func(a engine.Arc) bool { return a.Weight < 0 })
		m := mustDetect(t, d, bounded(20))
		mustAudit(t, name, m)
		lone, bundles := 0, 0
		for _, c := range m.AllCommunities() {
			if c.Level > 0 && c.Size == 1 {
				lone++
			} else if c.Level > 0 && c.Height == 0 && !leveltest.Connected(m, m.Members(c.ID)) {
				bundles++
			}
		}
		s := m.Summary()
		t.Logf("%s: %d levels, %d leaves, %d of one node, %d bundles", name, s.Levels, s.Leaves, lone, bundles)
		if 50*lone > s.Nodes {
			t.Errorf("%s: over 2%% of the nodes are alone in a leaf", name)
		}
	}
}

func TestAccuracyALevelFindsTheDepartments(t *testing.T) {
	n, err := known.Network(filepath.Dir(testenv.Data(t, "email-eu-core.edges.csv")), "email-eu-core")
	if err != nil {
		t.Fatal(err)
	}
	d := readArcs(t, "email-eu-core")
	for seed := range int64(3) {
		m := mustDetect(t, d, bounded(20), withSeed(1+seed))
		var paths [][]int64
		var groups []int
		for i := range n.N {
			if node, ok := m.Graph().Find(n.Key(i)); ok {
				paths, groups = append(paths, m.Path(node)), append(groups, n.Truth[i])
			}
		}
		var scores []float64
		for level := range m.Summary().Levels {
			scores = append(scores, generate.AMI(generate.AtLevel(paths, level), groups))
		}
		if t.Logf("AMI by level: %.3f", scores); slices.Max(scores) < 0.63 {
			t.Error("no level reaches 0.63")
		}
	}
}

func TestAccuracyFewEdgesChangeFewLevels(t *testing.T) {
	for _, name := range []string{"lastfm-asia", "facebook-pages"} {
		d := readArcs(t, name)
		rng := rand.New(rand.NewPCG(1, 1))
		rng.Shuffle(len(d.Arcs), func(i, j int) { d.Arcs[i], d.Arcs[j] = d.Arcs[j], d.Arcs[i] })
		// The graph gains edges of its own that were held back, and then random ones.
		count := len(d.Arcs) / 1000
		batches := slices.Collect(slices.Chunk(d.Arcs[:3*count], count))
		for range 3 {
			var random []engine.Arc
			for range count {
				from, to := d.Arcs[rng.IntN(len(d.Arcs))].From, d.Arcs[rng.IntN(len(d.Arcs))].To
				random = append(random, engine.Arc{From: from, To: to, Weight: 1})
			}
			batches = append(batches, random)
		}
		for _, bound := range []int{20, 100} {
			m := mustDetect(t, engine.Delta{Arcs: d.Arcs[3*count:]}, bounded(bound))
			var leaves, revisions []float64
			for k, batch := range batches {
				before := pathsByKey(m)
				m, _ = follow(t, m, engine.Delta{Arcs: batch})
				mustAudit(t, fmt.Sprint(name, ", batch ", k), m)
				leaf, revised := generate.Upheaval(before, pathsByKey(m))
				leaves, revisions = append(leaves, leaf), append(revisions, revised)
			}
			t.Logf("%s within %d: another leaf for %.4f of the nodes; %.4f of the communities are new or revised",
				name, bound, leaves, revisions)
			if slices.Max(leaves) > 0.02 || slices.Max(revisions) > 0.05 {
				t.Error("that is over 2% of the nodes or 5% of the communities")
			}
		}
	}
}
