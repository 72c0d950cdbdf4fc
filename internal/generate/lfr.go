package generate

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// LFRParams describes a benchmark of Lancichinetti, Fortunato and Radicchi, in
// which degrees and community sizes follow power laws.
type LFRParams struct {
	Nodes            int
	Mixing           float64 // μ: the share of each node's edges that leave its community
	MeanDegree       float64
	MaxDegree        int
	DegreeExponent   float64 // τ₁: a degree k has probability ∝ k^-τ₁
	MinSize, MaxSize int
	SizeExponent     float64 // τ₂, likewise
}

// DefaultLFR returns the parameters of the speed benchmarks: mean degree 20, at
// most 50, and communities of 20 to 1,000 nodes, or a tenth of a smaller graph.
func DefaultLFR(nodes int, mixing float64) LFRParams {
	return LFRParams{
		Nodes: nodes, Mixing: mixing,
		MeanDegree: 20, MaxDegree: 50, DegreeExponent: 2,
		MinSize: 20, MaxSize: min(1000, max(nodes/10, 60)), SizeExponent: 1,
	}
}

// SmallGroups returns the parameters of a graph with groups of 10 to 50 that are plain to see.
func SmallGroups(nodes int) LFRParams {
	p := DefaultLFR(nodes, 0.3)
	p.MeanDegree, p.MaxDegree, p.MinSize, p.MaxSize = 10, 30, 10, 50
	return p
}

// LargeGroups returns those of a sparse graph with a few groups of 500 to 2,000.
func LargeGroups() LFRParams {
	p := DefaultLFR(10000, 0.3)
	p.MeanDegree, p.MinSize, p.MaxSize = 6, 500, 2000
	return p
}

// LFR builds the benchmark, in linear time and memory. Node numbers
// say nothing about communities. It fails on parameters that no graph can meet.
func LFR(p LFRParams, seed int64) (Network, error) {
	if err := p.validate(); err != nil {
		return Network{}, err
	}
	rng := newRand(seed)
	degree, inner := p.drawDegrees(rng)
	sizes := p.drawSizes(rng)
	truth := place(rng, inner, sizes)

	members := make([][]int32, len(sizes))
	for node, c := range truth {
		members[c] = append(members[c], int32(node))
	}
	w := newWiring(rng, degree)
	var stubs []int32
	for _, nodes := range members {
		stubs = stubs[:0]
		for _, node := range nodes {
			stubs = appendStubs(stubs, node, inner[node])
		}
		w.match(stubs, func(a, b int32) bool { return a != b })
	}
	stubs = stubs[:0]
	for node := range degree {
		stubs = appendStubs(stubs, int32(node), degree[node]-inner[node])
	}
	w.match(stubs, func(a, b int32) bool { return truth[a] != truth[b] })
	return Network{N: p.Nodes, Edges: w.edges(), Truth: truth}, nil
}

func (p LFRParams) validate() error {
	lowestMean := powerLaw{1, float64(p.MaxDegree), p.DegreeExponent}.mean()
	switch {
	case !(p.Mixing >= 0 && p.Mixing <= 1):
		return fmt.Errorf("LFR: mixing %v is not between 0 and 1", p.Mixing)
	case p.MaxDegree < 2 || p.MaxDegree >= p.Nodes:
		return fmt.Errorf("LFR: the largest degree, %d, must be at least 2 and below the %d nodes", p.MaxDegree, p.Nodes)
	case !(p.MeanDegree >= lowestMean && p.MeanDegree <= float64(p.MaxDegree)):
		return fmt.Errorf("LFR: mean degree %v is not between %.1f and %d", p.MeanDegree, lowestMean, p.MaxDegree)
	case p.MinSize < 2 || p.MinSize > p.MaxSize || p.Nodes/p.MinSize*p.MaxSize < p.Nodes:
		return fmt.Errorf("LFR: %d nodes cannot be divided into communities of %d to %d", p.Nodes, p.MinSize, p.MaxSize)
	case (1-p.Mixing)*float64(p.MaxDegree) > float64(p.MaxSize):
		return fmt.Errorf("LFR: a node of degree %d does not fit a community of %d at mixing %v", p.MaxDegree,
			p.MaxSize, p.Mixing)
	}
	return nil
}

// drawDegrees returns each node's degree and the part of it inside its
// community. Rounding at random keeps both means exact.
func (p LFRParams) drawDegrees(rng *rand.Rand) (degree, inner []int32) {
	law := powerLaw{1, float64(p.MaxDegree), p.DegreeExponent}.withMean(p.MeanDegree)
	degree, inner = make([]int32, p.Nodes), make([]int32, p.Nodes)
	for i := range degree {
		degree[i] = min(int32(law.draw(rng)+rng.Float64()), int32(p.MaxDegree))
		inner[i] = int32((1-p.Mixing)*float64(degree[i]) + rng.Float64())
	}
	return degree, inner
}

// drawSizes returns community sizes that add up to Nodes, largest first.
func (p LFRParams) drawSizes(rng *rand.Rand) []int {
	law := powerLaw{float64(p.MinSize), float64(p.MaxSize + 1), p.SizeExponent}
	var sizes []int
	total := 0
	for total < p.Nodes && (len(sizes)+1)*p.MinSize <= p.Nodes {
		size := min(max(int(law.draw(rng)), p.MinSize), p.MaxSize)
		sizes = append(sizes, size)
		total += size
	}
	for total != p.Nodes {
		step := cmp.Compare(p.Nodes, total)
		if c := rng.IntN(len(sizes)); sizes[c]+step >= p.MinSize && sizes[c]+step <= p.MaxSize {
			sizes[c] += step
			total += step
		}
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	return sizes
}

// place gives each node a random free seat in a community that can hold its
// inner degree, the most demanding nodes first. When no such seat is left, the
// node takes one in the largest community and its inner degree is cut to fit.
func place(rng *rand.Rand, inner []int32, sizes []int) []int {
	seats := make([]int32, 0, len(inner))
	for c, size := range sizes {
		seats = appendStubs(seats, int32(c), int32(size))
	}
	order := rng.Perm(len(inner))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(inner[b], inner[a]) })

	truth := make([]int, len(inner))
	fitting := 0 // seats[taken:fitting] are free and large enough
	for taken, node := range order {
		for fitting < len(seats) && (fitting == taken || sizes[seats[fitting]] > int(inner[node])) {
			fitting++
		}
		pick := taken + rng.IntN(fitting-taken)
		seats[taken], seats[pick] = seats[pick], seats[taken]
		truth[node] = int(seats[taken])
		inner[node] = min(inner[node], int32(sizes[truth[node]]-1))
	}
	return truth
}

func appendStubs(stubs []int32, value, count int32) []int32 {
	for range count {
		stubs = append(stubs, value)
	}
	return stubs
}

// powerLaw has a density ∝ x^-exponent between low and high.
type powerLaw struct{ low, high, exponent float64 }

func (l powerLaw) draw(rng *rand.Rand) float64 {
	u, e := rng.Float64(), 1-l.exponent
	if e == 0 {
		return l.low * math.Pow(l.high/l.low, u)
	}
	return math.Pow((1-u)*math.Pow(l.low, e)+u*math.Pow(l.high, e), 1/e)
}

func (l powerLaw) mean() float64 {
	integral := func(e float64) float64 { // of x^(e-1)
		if e == 0 {
			return math.Log(l.high / l.low)
		}
		return (math.Pow(l.high, e) - math.Pow(l.low, e)) / e
	}
	return integral(2-l.exponent) / integral(1-l.exponent)
}

// withMean raises the lower end until the law has the given mean.
func (l powerLaw) withMean(mean float64) powerLaw {
	below, above := l.low, l.high
	for range 30 {
		l.low = (below + above) / 2
		if l.mean() < mean {
			below = l.low
		} else {
			above = l.low
		}
	}
	return l
}
