package evidence

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
)

const (
	// Below this much evidence a graph says nothing of its scale, and gets the resolution 1.
	least = 0.01
	// The present resolution, or else 1, stays unless the best has more evidence by this share, by least,
	// and by so many nats over all the edges. The last matters on tiny graphs only.
	clearlyBetter, decisive = 0.02, 5.0
	// Among partitions of which none is clearly better, a coarser one must gain this many nats for each community that
	// it merges away. A weaker merge is likelier to join strangers than to mend a group.
	worthMerging = 2.0
)

// rung is a place on the ladder of resolutions, which rises by factors of √2. Rung 0 is the resolution 1.
type rung int

// The search begins with rungs a factor of four apart.
const lowest, firstStride rung = -2, 4

func (r rung) resolution() float64 {
	if r%2 == 0 {
		return math.Ldexp(1, int(r>>1))
	}
	return math.Ldexp(1.4, int(r>>1))
}

func nearestRung(resolution float64) rung {
	return max(rung(math.Round(2*math.Log2(resolution))), lowest)
}

// Search looks for the resolution at which a graph's communities have the most evidence.
type Search struct {
	// Present is the resolution that the graph had last, or 0.
	Present float64
	Counts  Counts
	// Rand returns the random numbers of one try.
	Rand    func(try int) *rand.Rand
	Threads int
}

// Choose scores a quick partition at a few resolutions, and closes in on the best with ever smaller strides.
func (s Search) Choose(ctx context.Context, g *csr.Graph) (float64, error) {
	edges := g.Edges()
	if edges == 0 {
		return 1, nil
	}
	tried, first := scores{}, firstRung(g, edges)
	wanted := []rung{first, first + firstStride}
	for stride := firstStride; stride > 0; wanted = tried.next(stride) {
		if len(wanted) > 0 {
			if err := s.try(ctx, g, wanted, tried); err != nil {
				return 0, err
			}
			continue
		}
		// On a large graph each try is dear, and a rough choice will do.
		if edges > modularity.LargeGraph && (stride < firstStride || tried.flat(stride)) {
			break
		}
		stride /= 2
	}
	best := max(tried.most(), least)
	enough := best - max(clearlyBetter*best, least, decisive/float64(edges))
	if s.Present > 0 {
		present := nearestRung(s.Present)
		if err := s.try(ctx, g, tried.untried(present), tried); err != nil {
			return 0, err
		}
		if tried[present].evidence >= enough {
			return present.resolution(), nil
		}
	}
	return tried.choice(enough).resolution(), nil
}

// firstRung is where the search starts: the resolution that suits groups of some dozens of times the mean degree.
func firstRung(g *csr.Graph, edges int) rung {
	linked := 0.0
	for i := range int32(g.N()) {
		linked += float64(min(g.Len(i), 1))
	}
	return max(nearestRung(linked*linked/float64(2*edges)/128), 0) / firstStride * firstStride
}

// try adds the scores of some rungs to those tried.
func (s Search) try(ctx context.Context, g *csr.Graph, rungs []rung, tried scores) error {
	found := make([]score, len(rungs))
	err := parallel.Each(ctx, s.Threads, len(rungs), func(_, k int) (err error) {
		found[k], err = s.scoreAt(ctx, g, rungs[k], tried)
		return err
	})
	for k, r := range rungs {
		tried[r] = found[k]
	}
	return err
}

// scoreAt makes a partition from single nodes. Merging those of a rung above would miss the communities of a graph
// with much mixing, whose small clumps straddle them. On a large graph it does serve to rule out a rung below the best.
func (s Search) scoreAt(ctx context.Context, g *csr.Graph, r rung, tried scores) (score, error) {
	rng := s.Rand(int(r - lowest))
	if best, _ := tried.best(); g.Edges() > modularity.LargeGraph && tried.most() > least && r < best {
		labels := slices.Clone(tried[best].labels)
		if err := modularity.Merge(ctx, g, labels, r.resolution(), rng); err != nil {
			return score{}, err
		}
		if merged := s.score(g, labels); merged.evidence <= tried[best].evidence {
			return merged, nil
		}
	}
	result, err := modularity.QuickLeiden(ctx, g, method.Params{Resolution: r.resolution()}, rng)
	if err != nil {
		return score{}, err
	}
	return s.score(g, result.Labels), nil
}

func (s Search) score(g *csr.Graph, labels []int32) score {
	evidence, _ := Score(g, s.Counts, labels)
	return score{labels, evidence, evidence + worthMerging*float64(csr.Compact(labels))/float64(g.Edges())}
}

// score is a partition with its evidence, and its merit: the same with worthMerging added for each community.
type score struct {
	labels          []int32
	evidence, merit float64
}

// scores has that of each rung that was tried.
type scores map[rung]score

func (s scores) most() float64 {
	most := math.Inf(-1)
	for _, of := range s {
		most = max(most, of.evidence)
	}
	return most
}

// best returns the lowest and the highest of the best rungs, which give the same communities.
func (s scores) best() (bottom, top rung) {
	near, merit := s.most()-clearlyBetter*math.Abs(s.most()), math.Inf(-1)
	for _, r := range slices.Sorted(maps.Keys(s)) {
		switch of := s[r]; {
		case of.evidence < near:
		case of.merit > merit:
			bottom, top, merit = r, r, of.merit
		case of.merit == merit:
			top = r
		}
	}
	return bottom, top
}

// choice is rung 0 if that has enough evidence, and else the best. Of several it takes the middle: at the highest,
// any community that grows would be shattered.
func (s scores) choice(enough float64) rung {
	if plain, tried := s[0]; s.most() <= least || tried && plain.evidence >= enough {
		return 0
	}
	bottom, top := s.best()
	return (bottom + top) / 2
}

// flat reports whether the best is not clearly better than the rung a stride below it.
func (s scores) flat(stride rung) bool {
	_, top := s.best()
	below, tried := s[top-stride]
	return tried && below.evidence >= (1-clearlyBetter)*s.most()
}

// next returns the rungs that may change the choice, at some stride.
func (s scores) next(stride rung) []rung {
	if bottom, top := s.best(); s.most() > least {
		return s.untried(bottom-stride, top+stride)
	}
	// Without evidence the scores point the wrong way, since they rise again towards single nodes.
	if bottom := slices.Min(slices.Collect(maps.Keys(s))); bottom > 0 {
		return s.untried(bottom-firstStride, max(bottom-2*firstStride, 0))
	}
	return s.untried(-stride, stride)
}

// untried returns those of some rising rungs that are on the ladder and have no score.
func (s scores) untried(rungs ...rung) []rung {
	return slices.DeleteFunc(slices.Compact(rungs), func(r rung) bool {
		_, known := s[r]
		return known || r < lowest
	})
}
