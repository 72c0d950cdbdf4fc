package chart

import (
	"fmt"
	"math"
	"slices"
	"testing"
)

func TestAddedNodesMoveNoOthersAndCoverNone(t *testing.T) {
	for seed := range uint64(40) {
		discs, ties := randomMap(seed)
		base := len(discs)
		before := NewNetwork(slices.Clone(discs), base, ties, Map{})
		for i := range 45 {
			discs = append(discs, Disc{ID: int64(100 + i), Size: 1, Beside: i / 15})
			ties = append(ties, Tie{base + i, i / 15, 1})
		}
		for _, previous := range []Map{{}, before} {
			m := NewNetwork(slices.Clone(discs), base, ties, previous)
			frame := m.Frame()
			for i, a := range m.Discs {
				if i < base && a != before.Discs[i] {
					t.Fatalf("seed %d: %+v moved to %+v", seed, before.Discs[i], a)
				}
				if !(a.X > frame.X && a.X < frame.X+frame.Width && a.Y > frame.Y && a.Y < frame.Y+frame.Height) ||
					slices.ContainsFunc(m.Discs[:i], func(b Disc) bool { return math.Hypot(a.X-b.X, a.Y-b.Y) < a.R+b.R }) {
					t.Fatalf("seed %d: %+v is outside %+v, or on another", seed, a, frame)
				}
			}
		}
	}
}

func TestNamesThatShowAtOneScaleDoNotOverlap(t *testing.T) {
	discs, ties := randomMap(39)
	m := NewMap(discs, ties, Map{})
	var texts []string
	var order []int
	for i := range discs {
		texts, order = append(texts, fmt.Sprintf("a long name %2d", i)), append(order, i)
	}
	const width, height = 14 * 6.8, 15
	last := 0
	for _, scale := range []float64{0.5, 1, 2, largestScale} {
		shown := slices.DeleteFunc(m.Names(texts, order), func(n Name) bool { return n.Scale > scale })
		for i, a := range shown {
			for _, b := range shown[:i] {
				if scale*math.Abs(a.X-b.X) < width && scale*math.Abs(a.Y-b.Y) < height {
					t.Errorf("at %v, %+v overlaps %+v", scale, a, b)
				}
			}
		}
		if len(shown) < last || scale == largestScale && len(shown) != len(discs) {
			t.Errorf("%d names at %v, and %d before", len(shown), scale, last)
		}
		last = len(shown)
	}
}
