package mirror_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

func TestANameKeepsItsMembersWhileTheyAreCentral(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.link(clique("a", 6) + clique("b", 5) + "a0-p a0-q a0-r a1-p a1-q a2-p")
		r.edit("p").labels, r.edit("q").labels = []string{"N", "Guest"}, []string{"Guest", "N"}
		isNamed := func(name string) {
			r.Helper()
			r.sync()
			c := r.nodeOf(r.community("a0"))
			r.same("the name", name, c.Name)
			r.same("the labels", "[N Guest] 2", fmt.Sprint(c.Labels, c.LabelCounts[1]))
		}
		isNamed("A0, A1, A2")
		r.link("a5-p a5-q a5-r a5-s a5-t")
		isNamed("A0, A1, A2")
		r.remove("a1")
		isNamed("A0, A2, A5")
		r.edit("a2").caption = "[erased]"
		isNamed("A0, [erased], A5")
	})
}

func TestACommunityThatGrowsFromOneNodeIsNamedAfterItsCentralMembers(t *testing.T) {
	bothWays(t, func(r *rig) {
		for q := range 40 {
			r.link(clique(fmt.Sprint("q", q, "_"), 8) + fmt.Sprintf("q%d_0-q%d_1", q, (q+1)%40))
		}
		r.id("first")
		r.sync()
		r.link("first-hub0")
		r.sync()
		id := r.community("first")
		r.link("hub0-hub1 hub0-hub2 hub1-hub2")
		for i := range 44 {
			r.link(fmt.Sprintf("m%d-hub0 m%[1]d-hub1 m%[1]d-hub2", i))
			if i%8 == 3 {
				r.sync()
			}
		}
		c := r.nodeOf(id)
		r.same("the community", "48 HUB0, HUB1, HUB2", fmt.Sprint(c.Size, " ", c.Name))
	})
}

func TestOnlyANodeThatHoldsSomethingRetires(t *testing.T) {
	bothWays(t, func(r *rig) {
		a, b, c := r.start()
		r.nodeOf(c).annotated = true
		r.link(r.between("a", "c"))
		r.remove(r.keys("b")...)
		r.sync()
		if n := r.nodeOf(c); !n.retired || n.Successor != a || r.nodeOf(b) != nil {
			r.Errorf("the node that holds something is %+v, and the other %+v", n, r.nodeOf(b))
		}
		if ids := r.nodeOf(a).FormerIDs; !slices.Contains(ids, c) || slices.Contains(ids, b) {
			r.Errorf("the former ids are %v, after %d merged and %d ended", ids, c, b)
		}
	})
}

// The rig's audit does the checking.
func TestLevelsLinksAndRulesFollowRandomEditsAndTampering(t *testing.T) {
	for seed := range uint64(9) {
		bothWays(t, func(r *rig) {
			r.Log("seed", seed)
			random := rand.New(rand.NewPCG(seed, 0))
			r.settings.MaxSize, r.settings.Links = 3, mirror.Layout(seed%3)
			r.start()
			for step := range 60 {
				editAtRandom(r, random, fmt.Sprint("new", step))
				r.sync()
			}
		})
	}
}

func editAtRandom(r *rig, random *rand.Rand, newKey string) {
	keys, own := r.keys(""), slices.Sorted(maps.Keys(r.db.own))
	key, other := keys[random.IntN(len(keys))], keys[random.IntN(len(keys))]
	ours := r.db.own[own[random.IntN(len(own))]]
	switch random.IntN(18) {
	case 0:
		r.remove(key)
	case 1:
		r.edit(key).outOfScope = random.IntN(2) == 0
	case 2:
		r.set(key, label.Pin, ours.ID)
	case 3:
		r.set(key, label.Path, []any{nil, "text", []any{int64(1), int64(1)}}[random.IntN(3)])
	case 4:
		r.edit(key).anchors = nil
	case 5:
		r.db.detach(ours.Node)
		r.dirty.WhyAll = "a node of ours was deleted"
	case 6:
		ours.Level, ours.Size, ours.Name, ours.parents = 9, 0, "", nil
		r.dirty.WhyAll = "a node of ours was edited"
	case 7, 8, 9:
		r.rule(key, other, engine.RuleKind(random.IntN(3)))
	case 10, 11, 12:
		r.edit(key).phone = []any{nil, "1", " 1", 1.0, "2", []any{"1", "3"}, newKey}[random.IntN(7)]
	default:
		r.link(key + "-" + newKey + " " + other + "-" + newKey)
	}
}
