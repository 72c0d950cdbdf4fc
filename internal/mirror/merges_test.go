package mirror

import (
	"slices"
	"testing"

	"ccdsync/engine"
)

func TestAnIDIsFollowedThroughMergesButNotThroughADeath(t *testing.T) {
	b := engine.NewBuilder()
	if err := b.AddEdge("a", "b", 1); err != nil {
		t.Fatal(err)
	}
	model, err := engine.Detect(t.Context(), b.Build(), engine.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	merge := func(into int64, others ...int64) engine.Event {
		return engine.Event{Kind: "merge", Community: into, Others: others}
	}
	m := &Mirror{shared: shared{forward: map[int64]int64{106: 101, 107: 108, 108: 107}}}
	m.NoteMerges(slices.Values([]engine.Event{
		merge(101, 100), merge(1, 101),
		merge(1, 102), {Kind: "birth", Community: 102}, {Kind: "death", Community: 102},
		merge(103, 104), merge(104, 103), merge(1, 105), {Kind: "split", Community: 1, Others: []int64{105}},
	}))
	for id, want := range map[int64]int64{1: 1, 100: 1, 102: 0, 103: 0, 105: 0, 106: 1, 107: 0, -1: 0} {
		if got := heir(model, id, m.latestMerge); got != want {
			t.Errorf("%d leads to %d, want %d", id, got, want)
		}
	}
}

func TestACommunityKeepsItsLatestFormerIDsAndThoseOfPins(t *testing.T) {
	var ids []int64
	for id := range int64(mostFormerIDs + 10) {
		ids = append(ids, id, id)
	}
	got := latestIDs(ids, map[int64]bool{3: true})
	if len(got) != mostFormerIDs || got[0] != 3 || got[1] != 11 || got[len(got)-1] != mostFormerIDs+9 {
		t.Errorf("got %d ids, from %v", len(got), got[:3])
	}
}
