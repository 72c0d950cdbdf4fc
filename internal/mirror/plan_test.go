package mirror_test

import (
	"math"
	"testing"

	"ccdsync/internal/label"
	"ccdsync/internal/mirror"
)

func TestOnlyOutliersHaveAReason(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.start()
		reasons := func() map[string]any {
			found := map[string]any{}
			for _, key := range r.keys("") {
				if reason := r.get(key, label.Reason); reason != nil {
					found[key] = reason
				}
			}
			return found
		}
		r.same("reasons", map[string]any{"lone": "isolated", "m": "bridge"}, reasons())
		r.link("m-a1 m-a2 m-a3 lone-b1 lone-b2")
		r.sync()
		r.same("reasons once both have a home", map[string]any{}, reasons())
	})
}

func TestTamperedPropertiesAreRepaired(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.start()
		for _, c := range []struct {
			key      string
			property label.Property
			value    any
		}{
			{"m", label.OwnGamma, nil}, {"m", label.OwnGamma, 0.1}, {"m", label.OwnGamma, "0.5"},
			{"m", label.OwnGamma, math.NaN()}, {"m", label.Reason, nil}, {"m", label.Reason, "group"},
			{"m", label.Reason, "unheard of"}, {"a3", label.Reason, "bridge"}, {"a3", label.Reason, ""},
			{"a3", label.Reason, int64(7)}, {"a3", label.Outlier, true}, {"a3", label.Community, "one"},
			// These are within the tolerance, but cannot stand.
			{"a3", label.OwnGamma, 0.01}, {"a3", label.OwnGamma, -0.01},
		} {
			before := r.get(c.key, c.property)
			r.set(c.key, c.property, c.value)
			if written := r.sync(); written != 1 || r.get(c.key, c.property) != before {
				r.Errorf("after %+v, %d nodes were written, and the value is %v", c, written, r.get(c.key, c.property))
			}
		}
	})
}

func TestOwnGammaMayLagByTheTolerance(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.start()
		r.set("lone", label.OwnGamma, 0.96)
		r.same("nodes written within the tolerance", 0, r.sync())
		r.settings.GammaTolerance, r.dirty.WhyAll = 0.03, "the settings changed"
		r.same("nodes written beyond it", 1, r.sync())
	})
}

func TestFillingInTheDetailsLeavesALaggingGammaAlone(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.start()
		r.set("lone", label.Gamma, 0.97)
		r.set("lone", label.OwnGamma, nil)
		r.set("lone", label.Reason, nil)
		r.same("nodes written", 1, r.sync())
		r.has("lone", values{label.Gamma: 0.97, label.OwnGamma: 0.97, label.Reason: "isolated"})
		r.set("lone", label.Gamma, 0.96)
		r.same("nodes written once own γ is the higher", 1, r.sync())
		r.has("lone", values{label.Gamma: 0.96, label.OwnGamma: 0.96})
	})
}

func TestANodeRecordsItsMovesAndItsReviewFollows(t *testing.T) {
	bothWays(t, func(r *rig) {
		a, _, c := r.start()
		own, first := r.community("m"), r.now
		r.has("m", values{label.OutlierSince: first, label.Previous: nil, label.ChangedAt: nil})
		r.has("a3", values{label.OutlierSince: nil})

		r.set("m", label.Reviewed, true)
		r.link(r.between("m", "c"))
		r.sync()
		r.has("m", values{
			label.Community: c, label.Previous: own, label.ChangedAt: r.now, label.OutlierSince: first,
			label.Reviewed: nil, label.ReviewedIn: []any{own},
		})
		r.unlink(r.between("m", "c"))
		r.sync()
		r.has("m", values{label.Outlier: true, label.OutlierSince: r.now, label.Previous: c})

		r.set("c1", label.Reviewed, true)
		r.link(r.between("c1", "a"))
		r.sync()
		r.has("c1", values{label.Community: a, label.Reviewed: nil})
		r.unlink(r.between("c1", "a"))
		r.sync()
		r.has("c1", values{label.Community: c, label.Reviewed: true, label.ReviewedIn: nil})

		// The repair of a number that was never a community is no move.
		r.set("a3", label.Reviewed, true)
		r.set("a3", label.Community, int64(999))
		r.sync()
		r.has("a3", values{label.Community: a, label.Reviewed: true, label.Previous: nil})
	})
}

func TestWhatWasLockedIsWrittenByALaterSync(t *testing.T) {
	for _, links := range []mirror.Layout{mirror.NoLinks, mirror.Direct, mirror.Anchored} {
		bothWays(t, func(r *rig) {
			r.settings.Links = links
			a, _, _ := r.start()
			for id := range r.db.own {
				r.db.locked[id] = true
			}
			r.db.locked[r.id("lone")], r.db.locked[r.id("b1")] = true, true
			r.link(r.between("lone", "a"))
			r.edit("b1").outOfScope = true
			r.sync()
			r.has("lone", values{label.Reason: "isolated"})
			if r.mirror.Checkpoint(mirror.Origin{}) != nil {
				r.Error("an unfinished write has a checkpoint")
			}
			clear(r.db.locked)
			r.sync()
			r.has("lone", values{label.Community: a})
		})
	}
}

func TestAMirrorGoesOnFromItsCheckpoint(t *testing.T) {
	bothWays(t, func(r *rig) {
		r.settings.MaxSize, r.settings.Links = 3, mirror.Direct
		_, b, _ := r.start()
		r.set("lone", label.Pin, b)
		r.set("m", label.Reviewed, true)
		r.edit("b1").phone, r.edit("b2").phone = "555", "555"
		r.edit("a1").labels = []string{"N", "Guest"}
		r.sync()

		origin := mirror.Origin{Cursor: "here", Version: mirror.Version{Lineage: "ours", Serial: 3}}
		data := r.mirror.Checkpoint(origin)
		for i := range data {
			data[i]++
			if mirror.ParseCheckpoint(data) != nil || mirror.ParseCheckpoint(data[:i]) != nil {
				r.Fatalf("damage at byte %d is not noticed", i)
			}
			data[i]--
		}
		checkpoint := mirror.ParseCheckpoint(data)
		r.same("the origin", origin, checkpoint.Origin)
		restored := checkpoint.Restore(r.settings, mirror.Identity{})
		restored.SetOwnNodes(r.db.ownNodes(r.settings.Links))
		// The cache gives the nodes in the order of their keys, as a fresh read does.
		if !restored.SetGraph(r.readAll().Graph()) {
			r.Fatal("the graph does not fit")
		}
		r.mirror = restored.Follow(r.model.Graph())
		m, _ := r.model.Graph().Find("m")
		r.same("the review", true, r.mirror.Review(m).Reviewed)
		r.same("nodes written", 0, r.sync())
		r.has("lone", values{label.Community: b})
	})
}
