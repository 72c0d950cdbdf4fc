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
	for seed := range int64(3) {
		s := generate.Shoppers(30, seed)
		g := assemble(t, sharingOf(s))
		survey := g.Survey(engine.Options{})
		if len(survey.Towering) != 5 {
			t.Errorf("seed %d: %d hubs tower, want the 5 that were planted", seed, len(survey.Towering))
		}
		for _, limit := range []int{0, survey.MaxDegree} {
			labels := labelsByKey(mustDetect(t, sharingOf(s), func(o *engine.Options) { o.MaxDegree = limit }))
			found := make([]int64, s.Members)
			for i := range found {
				found[i] = labels[s.Key(i)].Community
			}
			ami := generate.AMI(found, s.Truth)
			if t.Logf("seed %d, %d edges, max_degree %d: AMI %.3f", seed, len(s.Edges), limit, ami); ami < 0.85 {
				t.Fail()
			}
		}
	}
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
