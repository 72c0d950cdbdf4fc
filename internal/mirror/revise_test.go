package mirror_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

// contents goes by the database alone.
func (r *rig) contents() (revisions map[int64]int64, contents map[int64]string) {
	lines, revisions, contents := map[int64][]string{}, map[int64]int64{}, map[int64]string{}
	pathOf := func(id int64) []int64 { return listOf(r.db.nodes[id].values[label.Path]) }
	for id, n := range r.db.nodes {
		for level, c := range pathOf(id) {
			lines[c] = append(lines[c], fmt.Sprint(n.key, n.description, pathOf(id)[level:]))
		}
	}
	for pair, weight := range r.db.arcs {
		for _, c := range pathOf(pair.Source) {
			if slices.Contains(pathOf(pair.Target), c) && pair.Source != pair.Target {
				lines[c] = append(lines[c], fmt.Sprint(pair, weight))
			}
		}
	}
	for c, list := range lines {
		slices.Sort(list)
		revisions[c], contents[c] = r.nodeOf(c).Revision, fmt.Sprint(list)
	}
	return revisions, contents
}

func TestARevisionRisesJustWhenTheContentChanges(t *testing.T) {
	for seed := range uint64(6) {
		bothWays(t, func(r *rig) {
			random := rand.New(rand.NewPCG(seed, 1))
			r.settings.MaxSize, r.settings.Links = 3, mirror.Layout(seed%3)
			r.start()
			for step := range 80 {
				revisions, contents := r.contents()
				keys := r.keys("")
				key, other := keys[random.IntN(len(keys))], keys[random.IntN(len(keys))]
				switch random.IntN(8) {
				case 0:
					r.remove(key)
				case 1:
					r.set(key, label.Pin, r.get(other, label.Leaf))
				case 2:
					r.edit(key).description = []any{nil, "one", int64(1)}[random.IntN(3)]
				case 3:
					r.edit(key).caption = "renamed"
				case 4:
					r.unlink(key + "-" + other + " " + other + "-" + key)
				case 5:
					r.link(fmt.Sprint(key, "-new", step))
				default:
					r.link(key + "-" + other)
				}
				r.sync()
				later, laterContents := r.contents()
				for _, c := range slices.Sorted(maps.Keys(later)) {
					if was, existed := revisions[c]; existed && later[c] > was != (laterContents[c] != contents[c]) {
						r.Fatalf("seed %d, step %d: revision %d of %s became %d of %s",
							seed, step, was, contents[c], later[c], laterContents[c])
					}
				}
			}
		})
	}
}

func TestSmallChangesAddUpToARevisionButALossAlwaysCounts(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.settings.ReviseAt = 0.1
		r.link(clique("a", 7) + clique("b", 7) + clique("c", 7))
		r.sync()
		a := r.community("a0")
		after := func(what string, revision int64) {
			r.Helper()
			r.sync()
			r.same("the revision after "+what, revision, r.nodeOf(a).Revision)
		}
		// It has 28 members and ties.
		r.edit("a1").description = "new"
		after("one change", 1)
		r.model = nil
		r.edit("a2").description = "new"
		after("two, and a lost cache", 1)
		r.edit("a3").description, r.edit("a4").description = "new", "new"
		after("four", 2)
		r.link("a1-guest")
		after("a new member", 2)
		r.remove("guest")
		after("its deletion", 3)
	})
}

func TestACommunityThatDoublesOrHalvesSaysSoOnce(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.link(clique("a", 15) + clique("b", 15) + clique("c", 4))
		r.sync()
		c := r.community("c0")
		var got []string
		for _, size := range []int{5, 7, 8, 9, 15, 5, 4, 2} {
			for _, key := range r.keys("c")[min(size, len(r.keys("c"))):] {
				r.remove(key)
			}
			r.unlink(clique("c", size))
			r.link(clique("c", size))
			r.sync()
			for _, e := range r.events {
				if e.Community == c && r.mirror.Shows(e) {
					got = append(got, fmt.Sprint(e.Kind, e.Size))
				}
			}
		}
		r.same("the events", []string{"grew8", "shrank4"}, got)
	})
}
