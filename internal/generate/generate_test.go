package generate

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"
)

func mustLFR(t testing.TB, p LFRParams, seed int64) Network {
	t.Helper()
	n, err := LFR(p, seed)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func degrees(n Network) []int {
	k := make([]int, n.N)
	for _, e := range n.Edges {
		k[e[0]]++
		k[e[1]]++
	}
	return k
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.4f, want %.4f ± %.4f", what, got, want, tolerance)
	}
}

func TestNetworksAreSimpleAndRepeatable(t *testing.T) {
	for name, build := range map[string]func() Network{
		"lfr":          func() Network { return mustLFR(t, DefaultLFR(500, 0.3), 1) },
		"four groups":  func() Network { return FourGroups(16, 6, 1) },
		"complete":     func() Network { return Planted(2, 5, 1, 1, 1) },
		"random":       func() Network { return Random(300, 5, 1) },
		"random nodes": func() Network { return Random(10, 3, 1).WithRandomNodes(5, 20, 1) },
		"two cliques":  func() Network { return RingOfCliques(Ring{Cliques: 2, Size: 3}) },
		"ring":         func() Network { return RingOfCliques(Ring{4, 6, true, true}) },
		"sample":       Sample,
	} {
		t.Run(name, func(t *testing.T) {
			n := build()
			if !reflect.DeepEqual(n, build()) {
				t.Error("two calls differ")
			}
			pairs, keys := map[[2]int32]bool{}, map[string]bool{}
			for _, e := range n.Edges {
				pair := [2]int32{min(e[0], e[1]), max(e[0], e[1])}
				if e[0] == e[1] || pairs[pair] || int(pair[1]) >= n.N {
					t.Fatalf("edge %v is a loop, a repeat or out of range", e)
				}
				pairs[pair] = true
			}
			for i := range n.N {
				keys[n.Key(i)] = true
			}
			if len(keys) != n.N || len(n.Truth) != n.N {
				t.Errorf("%d nodes have %d keys and %d labels", n.N, len(keys), len(n.Truth))
			}
		})
	}
}

// exponent fits a power law on [low, high) to the values in that range, from
// the shares of them on either side of its geometric middle.
func exponent(values []int, low, middle, high int) float64 {
	var below, above float64
	for _, v := range values {
		if v >= low && v < middle {
			below++
		} else if v >= middle && v < high {
			above++
		}
	}
	return 1 + math.Log(below/above)/math.Log(float64(middle)/float64(low))
}

func sizesOf(n Network) []int {
	sizes := make([]int, slices.Max(n.Truth)+1)
	for _, c := range n.Truth {
		sizes[c]++
	}
	return sizes
}

func TestLFRHasTheDegreesSizesAndMixingAskedFor(t *testing.T) {
	for _, p := range []LFRParams{
		DefaultLFR(4000, 0.3),
		{3000, 0.1, 20, 50, 2, 10, 50, 1},
		{3000, 0.6, 20, 50, 2, 20, 100, 1},
		{3000, 0.4, 10, 30, 2, 20, 50, 3},
	} {
		t.Run(fmt.Sprint(p), func(t *testing.T) {
			n := mustLFR(t, p, 7)
			k, sizes := degrees(n), sizesOf(n)
			near(t, "mean degree", 2*float64(len(n.Edges))/float64(n.N), p.MeanDegree, 0.03*p.MeanDegree)
			near(t, "largest degree", float64(slices.Max(k)), float64(p.MaxDegree-1), 1)
			near(t, "mixing", n.Mixing(), p.Mixing, 0.01)
			if low, high := slices.Min(sizes), slices.Max(sizes); low < p.MinSize || high > p.MaxSize {
				t.Errorf("sizes run from %d to %d", low, high)
			}
			outer, astray := make([]float64, n.N), 0
			for _, e := range n.Edges {
				if n.Truth[e[0]] != n.Truth[e[1]] {
					outer[e[0]]++
					outer[e[1]]++
				}
			}
			for i := range outer {
				if math.Abs(outer[i]-p.Mixing*float64(k[i])) > 1.5 {
					astray++
				}
			}
			near(t, "share of nodes with another mixing", float64(astray)/float64(n.N), 0, 0.02)
		})
	}
}

func TestLFRHasTheExponentsAskedFor(t *testing.T) {
	for _, tau := range [][2]float64{{2, 1}, {3, 2}} {
		n := mustLFR(t, LFRParams{30000, 0.5, 8, 40, tau[0], 10, 39, tau[1]}, 3)
		near(t, "degree exponent", exponent(degrees(n), 9, 18, 36), tau[0], 0.2)
		near(t, "size exponent", exponent(sizesOf(n), 10, 20, 40), tau[1], 0.2)
	}
}

func TestLFRRefusesTheImpossible(t *testing.T) {
	for name, spoil := range map[string]func(*LFRParams){
		"mixing":      func(p *LFRParams) { p.Mixing = math.NaN() },
		"no nodes":    func(p *LFRParams) { p.Nodes = 0 },
		"mean degree": func(p *LFRParams) { p.MeanDegree = 51 },
		"indivisible": func(p *LFRParams) { p.MinSize, p.MaxSize = 300, 310 },
		"hubs":        func(p *LFRParams) { p.MaxDegree = 500 },
	} {
		p := DefaultLFR(1000, 0.3)
		spoil(&p)
		if _, err := LFR(p, 1); err == nil {
			t.Errorf("%s: %+v was accepted", name, p)
		}
	}
}

func TestFourGroupsHasTheDegreeAndMixingAskedFor(t *testing.T) {
	const graphs = 50
	var degree, mixing float64
	for seed := range int64(graphs) {
		n := FourGroups(16, 6, seed)
		degree += 2 * float64(len(n.Edges)) / 128 / graphs
		mixing += n.Mixing() / graphs
	}
	near(t, "mean degree", degree, 16, 0.2)
	near(t, "mixing", mixing, 6.0/16, 0.01)
}

func TestRingIsSymmetric(t *testing.T) {
	clique := []int{6, 6, 6, 5, 5, 5}
	want := append(slices.Repeat(clique, 4), 2, 2, 2, 2, 4)
	if got := degrees(RingOfCliques(Ring{4, 6, true, true})); !slices.Equal(got, want) {
		t.Errorf("degrees %v, want %v", got, want)
	}
}

func TestRandomNodesLeaveTheOriginalAlone(t *testing.T) {
	base := FourGroups(16, 4, 1)
	first := base.WithRandomNodes(3, 10, 1)
	edges := slices.Clone(first.Edges)
	base.WithRandomNodes(3, 10, 2)
	if !slices.Equal(first.Edges, edges) {
		t.Error("a second copy overwrote the first")
	}
	if got := degrees(first)[base.N:]; !slices.Equal(got, []int{10, 10, 10}) {
		t.Errorf("the new nodes have degrees %v", got)
	}
}

func TestPlacedRightCountsMergedGroupsAsWrong(t *testing.T) {
	n := Network{Truth: []int{0, 0, 0, 1, 1, 1, 2, 2, 2, NoGroup}}
	near(t, "renamed", n.PlacedRight([]int{7, 7, 7, 5, 5, 5, 0, 0, 0, 0}), 1, 0)
	near(t, "one astray", n.PlacedRight([]int{5, 7, 7, 5, 5, 5, 0, 0, 0, 0}), 8.0/9, 0)
	near(t, "two merged", n.PlacedRight([]int{5, 5, 5, 5, 5, 5, 0, 0, 0, 0}), 3.0/9, 0)
}

func BenchmarkLFR(b *testing.B) {
	for b.Loop() {
		mustLFR(b, DefaultLFR(1_000_000, 0.3), 1)
	}
}

// The expected value is scikit-learn's adjusted_mutual_info_score.
func TestAMI(t *testing.T) {
	if got := AMI([]int64{1, 1, 2, 2, 3, 3}, []int{0, 0, 0, 1, 1, 1}); math.Abs(got-0.298792) > 1e-6 {
		t.Errorf("got %v", got)
	}
}
