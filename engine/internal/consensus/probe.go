package consensus

import (
	"context"
	"math"
	"slices"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/parallel"
)

// Shuffling only exposes exact ties: a node that is barely attached lands in
// the same place every time. The probe exposes it too. It multiplies each edge
// weight by a random factor, and lets all nodes at once pick their best
// community by the method's own gain.

const (
	// minSamples is the least number of probed partitions that γ rests on.
	minSamples = 32
	// Each sample is probed this many times for own γ. The first probe is the one that γ uses.
	probesPerSample = 4
)

func (c *Consensus) prepareProbe() {
	c.probed = view{e: c.e, trials: c.Used}
	if c.Jitter == 0 || c.Rule == nil {
		return
	}
	c.probed.trials = slices.Repeat(c.Used, (minSamples+len(c.Used)-1)/len(c.Used))
	c.probed.moves = make([][]probeMove, c.g.N())
	c.noise = newNoise(c.Jitter)
}

// probe finds the moves and the own γ of some nodes anew. It lists the nodes whose moves changed.
func (c *Consensus) probe(ctx context.Context, nodes []int32) ([]int32, error) {
	changed := make([][]int32, c.Threads)
	err := parallel.Over(ctx, c.Threads, nodes, func(thread int, node int32) {
		p := &c.scratch[thread].prober
		c.torn[node] = p.probe(c, node)
		if c.noise != nil && !slices.Equal(p.moves, c.probed.moves[node]) {
			c.probed.moves[node] = append([]probeMove(nil), p.moves...)
			changed[thread] = append(changed[thread], node)
		}
	})
	return slices.Concat(changed...), err
}

// prober holds the working memory for probing one node at a time.
type prober struct {
	*Consensus
	node       int32
	labels     []int32 // by trial
	neighbours []int32
	weights    []float32
	heaviest   float64
	// unlike lists the edges to neighbours that some trial parts from the node, and theirs their labels.
	unlike []int32
	theirs [][]int32
	rows   []int32 // the number of each neighbour's row
	// away has, for each trial, the weight of the edges that leave the node's community.
	// unlikeWeight is that of all those edges, and so the most that it can be.
	away         []float64
	unlikeWeight float64
	// together counts, for each edge, the probes that put the node with that neighbour.
	together []int32
	moves    []probeMove
	// stayCost is costOfStaying for the trial at hand, under a bounded rule.
	stayCost float64
	// seeds has each edge's drawSeed for the samples of seedGroup.
	seeds     []uint64
	seedGroup int
	// worst is how far noise may take the node's ties down at home, and up to all its rivals, if these weigh away.
	worst struct{ away, home, rivals float64 }

	// options are the communities around the node in one trial; the first is its own.
	options  []option
	optionAt []int32 // by label: the index in options, or 0
	optionOf []int32 // by edge
}

// probe leaves a node's moves in p.moves, and returns its own γ in hundredths.
//
// With c the share of probes in which the node picks the community of a
// neighbour, own γ is 1 − Σw·c² / Σw·c over its edges: how often it is apart
// from the neighbours that it is usually with.
func (p *prober) probe(c *Consensus, node int32) uint8 {
	p.Consensus, p.node, p.labels, p.moves = c, node, c.e.Row(node), p.moves[:0]
	if p.neighbours, p.weights = c.g.Row(node); len(p.neighbours) == 0 {
		return 100
	}
	if p.compareNeighbours(); len(p.unlike) == 0 {
		return 0
	}
	if c.noise != nil && !c.pinned(node) && !p.sureToStayInAll() {
		p.worst.away, p.seedGroup = 0, -1
		for at, t := range c.Used {
			if p.away[t] > 0 {
				p.probeTrial(at, t)
			}
		}
	}
	var sum, squares float64
	for k, count := range p.together {
		weighted := float64(float64(p.weights[k]) * float64(count))
		sum, squares = sum+weighted, squares+float64(weighted*float64(count))
	}
	if sum == 0 {
		return 100
	}
	probes := float64(probesPerSample * len(c.probed.trials))
	return uint8(math.Round(100 * (1 - squares/(sum*probes))))
}

// compareNeighbours fills unlike, theirs, away and together from the trials as they are.
func (p *prober) compareNeighbours() {
	p.unlike, p.theirs, p.heaviest, p.unlikeWeight = p.unlike[:0], p.theirs[:0], 0, 0
	p.away, p.together = csr.Resize(p.away, len(p.labels)), csr.Resize(p.together, len(p.neighbours))
	clear(p.away)
	// This loop stands alone so that its cache misses overlap.
	p.rows = csr.Resize(p.rows, len(p.neighbours))
	for k, j := range p.neighbours {
		p.rows[k] = p.e.RowOf(j)
	}
	own, probesPerTrial := p.e.RowOf(p.node), probesPerSample*len(p.probed.trials)/len(p.Used)
	// Most neighbours are with the node in every trial, or in none.
	strangers := 0.0
	for k, j := range p.neighbours {
		w, same := float64(p.weights[k]), len(p.Used)
		if w > p.heaviest {
			p.heaviest = w
		}
		if p.rows[k] != own {
			theirs := p.e.Row(j)
			matches := ensemble.Matches(p.labels, theirs)
			if matches < len(theirs) {
				p.unlike, p.theirs, p.unlikeWeight = append(p.unlike, int32(k)), append(p.theirs, theirs), p.unlikeWeight+w
			}
			if matches == 0 {
				strangers, same = strangers+w, 0
			} else {
				same -= p.addAway(theirs, w)
			}
		}
		p.together[k] = int32(same * probesPerTrial)
	}
	for t := range p.away {
		p.away[t] += strangers
	}
}

// addAway adds the weight of an edge to away for each trial that parts its ends, and counts those trials.
func (p *prober) addAway(theirs []int32, w float64) (apart int) {
	for _, t := range p.Used {
		if theirs[t] != p.labels[t] {
			p.away[t] += w
			apart++
		}
	}
	return apart
}

// probeTrial probes the samples of the trial that stands at an index of Used.
func (p *prober) probeTrial(at, t int) {
	if p.Rule.Bounded {
		p.stayCost = p.costOfStaying(t)
	}
	// On a large graph these bounds settle most nodes without a single draw.
	bounded := p.Rounds && p.Rule.Bounded
	if bounded && p.outweighsAllRivals(t) {
		return
	}
	if p.listOptions(t); bounded && p.outweighs(p.noise.high(p.strongestRival(), p.heaviest)) {
		return
	}
	moved := false
	for sample := at; sample < len(p.probed.trials); sample += len(p.Used) {
		p.jitter(sample)
		for probe, choice := range p.choices(t) {
			if choice == 0 {
				continue
			}
			moved = true
			p.options[choice].chosen++
			p.options[0].chosen--
			if probe == 0 {
				p.moves = append(p.moves, probeMove{int32(sample), p.options[choice].label})
			}
		}
	}
	if moved {
		for k, o := range p.optionOf {
			p.together[k] += p.options[o].chosen
		}
	}
}

// sureToStayInAll is outweighsAllRivals for the worst that any trial can be. It asks one question in place of
// one a trial.
func (p *prober) sureToStayInAll() bool {
	if !p.Rounds || !p.Rule.Bounded || p.g.Skew != nil {
		return false
	}
	env, rest := method.Env{Total: p.g.Total}, method.Totals{}
	for _, t := range p.Used {
		trial := &p.e.Trials[t]
		if trial.Resolution > env.Resolution {
			env.Resolution = trial.Resolution
		}
		if volume := trial.Totals[p.labels[t]].Vol; volume > rest.Vol {
			rest.Vol = volume
		}
	}
	deg := p.g.Deg[p.node]
	rest.Vol -= deg
	home := p.noise.low(deg-p.unlikeWeight, p.heaviest)
	gain := p.Rule.Gain(env, method.Totals{Vol: deg, Size: 1}, rest, home)
	return gain >= p.noise.high(p.unlikeWeight, p.heaviest) || p.outweighsEachRival(gain)
}

// mostCompared bounds the neighbours that outweighsEachRival compares in pairs.
const mostCompared = 8

// outweighsEachRival reports whether a gain is at least that of any one rival in any trial. A rival has
// at most the edge of one unlike neighbour, and the edges of those that are ever with it.
func (p *prober) outweighsEachRival(gain float64) bool {
	if len(p.unlike) > mostCompared {
		return false
	}
	for a, k := range p.unlike {
		tie := float64(p.weights[k])
		if gain < p.noise.high(tie, p.heaviest) {
			return false
		}
		for b := a + 1; b < len(p.unlike); b++ {
			if ensemble.Matches(p.theirs[a], p.theirs[b]) > 0 {
				tie += float64(p.weights[p.unlike[b]])
			}
		}
		if gain < p.noise.high(tie, p.heaviest) {
			return false
		}
	}
	return true
}

// outweighsAllRivals reports whether the node all but surely stays in its community in a trial,
// whatever the noise, even if all its other edges led to one community. It sets p.worst.
func (p *prober) outweighsAllRivals(t int) bool {
	// Most trials part the node from the same neighbours as the last.
	if away := p.away[t]; away != p.worst.away {
		p.worst.away, p.worst.rivals = away, p.noise.high(away, p.heaviest)
		p.worst.home = p.noise.low(p.g.Deg[p.node]-away, p.heaviest)
	}
	return p.outweighs(p.worst.rivals)
}

// outweighs reports whether the node's worst gain from staying is at least a rival's tie.
func (p *prober) outweighs(rival float64) bool {
	return p.worst.home-float64(p.stayCost*(p.worst.home+p.worst.away)) >= rival
}

// strongestRival returns the node's strongest tie to another of its options.
func (p *prober) strongestRival() float64 {
	strongest := 0.0
	for k := 1; k < len(p.options); k++ {
		if tie := p.options[k].tie; tie > strongest {
			strongest = tie
		}
	}
	return strongest
}
