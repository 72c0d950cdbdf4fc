package mirror_test

import (
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

func (r *rig) warns(words string) {
	r.Helper()
	if !strings.Contains(r.summary.Warning, words) {
		r.Fatalf("the warning is %q, want %q", r.summary.Warning, words)
	}
}

func TestAPinHoldsThroughAMergeAndEndsWithItsCommunity(t *testing.T) {
	bothWays(t, func(r *rig) {
		a, b, c := r.start()
		r.set("lone", label.Pin, c)
		r.set("lone", label.Reviewed, true)
		r.sync()
		r.has("lone", values{label.Community: c, label.Outlier: false, label.Reason: nil, label.Reviewed: true})

		// A node with one link goes where its neighbour would be, and not where that is pinned.
		r.set("b3", label.Pin, a)
		r.link("tail-b3")
		r.sync()
		r.has("b3", values{label.Community: a, label.RunnerUp: b})
		r.has("tail", values{label.Community: b})
		r.set("b3", label.Pin, nil)
		r.sync()
		r.has("b3", values{label.Community: b, label.Previous: a})

		r.link(r.between("a", "c"))
		r.sync()
		r.has("lone", values{label.Community: a, label.Pin: c, label.Previous: c, label.Reviewed: true})
		r.same("the warning", "", r.summary.Warning)

		r.remove(slices.Concat(r.keys("a"), r.keys("c"), r.keys("m"))...)
		r.sync()
		r.has("lone", values{label.Reason: "isolated", label.Pin: c})
		r.warns(`ccdPin is ignored on "lone"`)
	})
}

func TestAPinNeedsNoModelToFollowAMerge(t *testing.T) {
	bothWays(t, func(r *rig) {
		a, _, c := r.start()
		r.link(r.between("a", "c"))
		r.sync()
		r.model = nil
		r.set("lone", label.Pin, c)
		r.sync()
		r.has("lone", values{label.Community: a})
	})
}

func TestPinsDoNotDecideWhoInheritsAnID(t *testing.T) {
	bothWays(t, func(r *rig) {
		_, b, c := r.start()
		for _, key := range r.keys("a") {
			r.set(key, label.Pin, c)
		}
		for _, key := range r.keys("b") {
			r.set(key, label.Pin, b)
		}
		r.sync()
		r.same("the size", 11, r.nodeOf(c).Size)
		r.model = nil
		r.sync()
		r.same("the communities", []int64{c, b, c}, []int64{r.community("a0"), r.community("b0"), r.community("c0")})
	})
}

func TestAPinIntoAnotherTenantIsIgnored(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.link(clique("a", 5) + clique("b", 5) + clique("z", 5))
		for _, key := range r.keys("z") {
			r.edit(key).tenant = "zen"
		}
		r.sync()
		a, z := r.community("a0"), r.community("z0")
		r.set("z0", label.Pin, a)
		r.set("b0", label.Pin, a)
		r.sync()
		r.same("the communities", []int64{a, z}, []int64{r.community("b0"), r.community("z0")})
		r.warns(`"z0", since its community is of another tenant`)
		r.edit("b0").tenant = "zen"
		r.sync()
		r.warns(`"b0", "z0"`)
		if r.community("b0") == a {
			r.Error("a community has two tenants")
		}
	})
}

func TestACommunityThatPinsEmptyIsNobodysRunnerUp(t *testing.T) {
	bothWays(t, func(r *rig) {
		a, _, c := r.start()
		rival, members := r.get("m", label.RunnerUp).(int64), r.keys("b")
		if rival == a {
			members = r.keys("a")
		}
		for _, key := range members {
			r.set(key, label.Pin, c)
		}
		r.sync()
		if r.nodeOf(rival) != nil || r.get("m", label.RunnerUp) == rival {
			r.Errorf("community %d still has a node, or is a runner-up", rival)
		}
		for _, key := range members {
			r.set(key, label.Pin, nil)
		}
		r.sync()
		r.has("m", values{label.RunnerUp: rival})
	})
}

func TestPathsSizesAndLinksFollowPins(t *testing.T) {
	for _, links := range []mirror.Layout{mirror.Direct, mirror.Anchored} {
		bothWays(t, func(r *rig) {
			r.settings.MaxSize, r.settings.Links = 3, links
			_, b, c := r.start()
			leaf := r.get("b2", label.Leaf)
			r.set("lone", label.Pin, leaf)
			r.set("m", label.Pin, c)
			r.sync()
			r.has("lone", values{label.Leaf: leaf, label.Community: b})
			if path := listOf(r.get("m", label.Path)); len(path) < 2 || path[0] != c {
				r.Errorf("a node that is pinned to %d has the path %v", c, path)
			}
			r.remove("lone")
			r.set("m", label.Pin, nil)
			r.sync()
			r.has("b2", values{label.Leaf: leaf})
		})
	}
}

func TestAPinTakesItsBondAlongAndYieldsToTheRules(t *testing.T) {
	bothWays(t, func(r *rig) {
		a, b, c := r.start()
		r.rule("a1", "a2", engine.Together)
		r.set("a2", label.Pin, b)
		r.sync()
		r.has("a1", values{label.Community: b})

		r.rule("a1", "b5", engine.Apart)
		r.sync()
		r.has("a2", values{label.Community: a})
		r.warns(`"a2", since it would break a rule`)
		r.set("b5", label.Pin, c)
		r.sync()
		r.has("a2", values{label.Community: b})

		r.set("a1", label.Pin, a)
		r.sync()
		r.warns(`"a2", since it would break a rule`)
		r.set("a1", label.Pin, nil)
		r.sync()
		r.set("a2", label.Pin, nil)
		r.sync()
		r.has("a1", values{label.Community: a})
	})
}
