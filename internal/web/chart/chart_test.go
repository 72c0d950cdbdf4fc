package chart

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

func randomMap(seed uint64) ([]Disc, []Tie) {
	rng := rand.New(rand.NewPCG(seed, 0))
	discs := make([]Disc, 1+seed%40)
	var ties []Tie
	density, skew, scale := float64(rng.IntN(3))/2, float64(rng.IntN(7)), math.Pow10(rng.IntN(600)-300)
	for a := range discs {
		discs[a] = Disc{ID: int64(a + 1), Size: int(math.Pow(10, skew*rng.Float64()))}
		for b := range a {
			if rng.Float64() < density {
				ties = append(ties, Tie{a, b, scale * float64(1+rng.IntN(100))})
			}
		}
	}
	return discs, ties
}

func TestDiscsStayApartAndInside(t *testing.T) {
	for seed := range uint64(80) {
		discs, ties := randomMap(seed)
		m := NewMap(slices.Clone(discs), ties, Map{})
		for i, a := range m.Discs {
			if !(a.X >= a.R && a.X <= Width-a.R && a.Y >= a.R && a.Y <= Height-a.R) {
				t.Fatalf("seed %d: %+v is outside", seed, a)
			}
			for _, b := range m.Discs[:i] {
				if math.Hypot(a.X-b.X, a.Y-b.Y) < a.R+b.R {
					t.Fatalf("seed %d: %+v overlaps %+v", seed, a, b)
				}
			}
		}
		if again := NewMap(discs, ties, Map{}); !reflect.DeepEqual(m, again) {
			t.Fatalf("seed %d: two layouts of one map differ", seed)
		}
	}
}

func TestTiedCommunitiesLieTogether(t *testing.T) {
	// Even and odd discs make two camps.
	var discs []Disc
	var ties []Tie
	for a := range 12 {
		discs = append(discs, Disc{ID: int64(a), Size: 10})
		for b := a % 2; b < a; b += 2 {
			ties = append(ties, Tie{a, b, 1})
		}
	}
	var distance [2]float64
	m := NewMap(discs, ties, Map{})
	for i, a := range m.Discs {
		for j, b := range m.Discs {
			distance[(i+j)%2] += math.Hypot(a.X-b.X, a.Y-b.Y)
		}
	}
	if within, across := distance[0]/60, distance[1]/72; within > 0.8*across {
		t.Errorf("mean distance within a camp is %.0f, and across %.0f", within, across)
	}
}

func TestMapHoldsStillWhenTiesChange(t *testing.T) {
	discs, ties := randomMap(11)
	before := NewMap(slices.Clone(discs), ties, Map{})
	after := NewMap(discs, []Tie{{0, 5, 1}, {3, 7, 9}}, before)
	for i, a := range after.Discs {
		if b := before.Discs[i]; math.Hypot(a.X-b.X, a.Y-b.Y) > 2 {
			t.Errorf("%+v moved to %+v", b, a)
		}
	}
}

func TestHistogramShowsOneBesideAMillion(t *testing.T) {
	h := Histogram([]Bin{{Count: 1e6}, {}, {Count: 1000}, {Count: 1}})
	if len(h.Bars) != 3 || h.Bars[0].Height != 100 || h.Bars[2].Height < 3 {
		t.Fatalf("bars: %+v", h.Bars)
	}
	if tick := h.Y[3]; tick.Label != "1k" || math.Abs(float64(tick.At-h.Bars[1].Y)) > 1e-9 {
		t.Errorf("a bar of 1,000 ends at %v, but the axis has %+v", h.Bars[1].Y, tick)
	}
}

func TestWheelGivesEachNeighbourItsOwnPlace(t *testing.T) {
	for n := 1; n <= 48; n++ {
		for _, size := range []int{1, 5, n} {
			spokes := make([]Spoke, n)
			for i := range spokes {
				spokes[i] = Spoke{Community: int64(i / size), Weight: 1}
			}
			w := NewWheel(spokes, nil)
			if want := (n + size - 1) / size; len(w.Sectors) != want {
				t.Fatalf("%d neighbours in %d communities make %d sectors", n, want, len(w.Sectors))
			}
			for i, a := range w.Spokes {
				for _, b := range w.Spokes[:i] {
					if !(math.Hypot(a.X-b.X, a.Y-b.Y) >= a.R+b.R) {
						t.Fatalf("%d neighbours: %+v overlaps %+v", n, a, b)
					}
				}
			}
		}
	}
}
