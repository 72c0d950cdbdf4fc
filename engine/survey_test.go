package engine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func sharingOf(s generate.Sharing) engine.Delta {
	d := arcsOf(s.Network)
	for i := s.Members; i < s.N; i++ {
		d.Nodes[i].Item = true
	}
	return d
}

func TestSharedItemsGiveThePlantedGroups(t *testing.T) {
	mean := 0.0
	for seed := range int64(3) {
		s := generate.Shoppers(30, seed)
		g := assemble(t, sharingOf(s))
		survey := g.Survey(engine.Options{})
		if len(survey.Towering) != 5 {
			t.Errorf("seed %d: %d hubs tower, want the 5 that were planted", seed, len(survey.Towering))
		}
		for _, limit := range []int{0, survey.MaxDegree} {
			m := mustDetect(t, sharingOf(s), func(o *engine.Options) { o.MaxDegree = limit })
			ami := agreement(s, labelsByKey(m))
			if t.Logf("seed %d, %d edges, max_degree %d: AMI %.3f", seed, m.Summary().Edges, limit, ami); ami < 0.85 {
				t.Fail()
			}
			if limit == 0 {
				mean += ami / 3
			}
		}
	}
	if mean < 0.87 {
		t.Errorf("the mean AMI with no limit is %.3f", mean)
	}
}

// The manual prefers items to a projection, and gives this figure.
func TestSharedItemsBeatAProjection(t *testing.T) {
	s, b := generate.Shoppers(30, 0), engine.NewBuilder()
	buyers := map[int32][]int32{}
	for _, e := range s.Edges {
		for _, other := range buyers[e[1]] {
			_ = b.AddEdge(s.Key(int(e[0])), s.Key(int(other)), 1)
		}
		buyers[e[1]] = append(buyers[e[1]], e[0])
	}
	m, err := engine.Detect(t.Context(), b.Build(), optionsWith(func(o *engine.Options) { o.Trials = 4 }))
	if err != nil {
		t.Fatal(err)
	}
	ami := agreement(s, labelsByKey(m))
	if t.Logf("%d edges: AMI %.3f", m.Summary().Edges, ami); ami > 0.5 {
		t.Fail()
	}
}

func agreement(s generate.Sharing, labels map[string]engine.Label) float64 {
	found := make([]int64, s.Members)
	for i := range found {
		found[i] = labels[s.Key(i)].Community
	}
	return generate.AMI(found, s.Truth)
}

func TestTheLimitThatASurveyAdvisesCutsJustTheToweringHubs(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := generate.Random(2000, float64(2+rng.IntN(6)), int64(seed))
		hubs := 1 + rng.IntN(8)
		for k := range hubs {
			n = n.WithRandomNodes(1, 150+rng.IntN(900), int64(k))
		}
		g := assemble(t, arcsOf(n))
		s := g.Survey(engine.Options{})
		after := g.Survey(engine.Options{MaxDegree: s.MaxDegree})
		if len(s.Towering) != hubs || fmt.Sprint(after.Hubs) != fmt.Sprint(s.Towering) || after.Towering != nil {
			t.Errorf("seed %d, %d hubs: got %+v, and under that limit %+v", seed, hubs, s, after)
		}
	}
}

func TestHubsThatHoldTheWholeGraphDoNotTower(t *testing.T) {
	var casts strings.Builder
	for actor := range 100 {
		fmt.Fprintf(&casts, "a%d-FILM%d ", actor, actor%4)
	}
	if s := assemble(t, cast(casts.String())).Survey(engine.Options{}); s.Towering != nil || s.Isolated != nil {
		t.Errorf("got %+v", s)
	}
}

func TestNoHubTowersInThePublishedNetworks(t *testing.T) {
	for _, name := range []string{
		"karate", "lesmis", "polbooks", "football", "email-eu-core", "polblogs", "cora", "lastfm-asia", "ca-astroph",
		"facebook-pages", "collegemsg", "bitcoin-alpha",
	} {
		d := readArcs(t, name)
		for i := range d.Arcs {
			d.Arcs[i].Weight = 1
		}
		if s := assemble(t, d).Survey(engine.Options{}); s.Towering != nil {
			t.Errorf("%s: %+v", name, s.Towering)
		}
	}
}
