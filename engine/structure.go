package engine

import (
	"context"
	"errors"
	"fmt"
	"math"

	"ccdsync/engine/internal/consensus"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
	"ccdsync/engine/internal/shuffle"
)

// ErrNoStructure is returned under OnInvalid "refuse" when the trials do no better than chance, and
// either disagree or are all invalid. Under Consensus "ccd" it is enough that all are invalid.
var ErrNoStructure = errors.New("no trial found two or more communities with most edges inside them, " +
	"or they are no better than those of a random graph; set on_invalid to warn to get labels anyway")

const (
	// A graph is noise if its excess modularity is below leastExcess while the mean γ
	// of its linked nodes reaches noisyGamma. The second condition spares tiny
	// graphs, and those of many small components, which a shuffle leaves much the same.
	// Small random graphs vary, so twice the spread of the shuffles is added to leastExcess.
	leastExcess, noisyGamma = 0.02, 0.15
	// A few heavy edges make the trials agree even on a random graph. So in place of that γ it is enough
	// that the labels cut noisyCut of the edges and have no evidence, on a graph that is not tiny.
	noisyCut, tellingEdges = 0.25, 500

	// Chance is measured on about this many edges: on a sample of a larger graph,
	// and on up to maxShuffles shuffles of a smaller one.
	chanceEdges, maxShuffles = 1 << 14, 8
	// A sample's modularity is a little too high. Below this excess that could
	// matter, and the whole graph is shuffled.
	clearExcess = 0.1
	// Chance is measured again once one in chanceShare of the nodes and edges has changed.
	chanceShare = 32
)

// scoreTrials counts the valid trials and lists them, and works out the excess modularity.
func (m *clustering) scoreTrials() (valid []int) {
	valid = consensus.Valid(m.net.Graph, m.trials, m.algorithm.disassortative)
	if m.algorithm.components {
		valid = m.trials.All()
	}
	m.validTrials, m.excess = len(valid), m.quality()-m.history.Chance
	return valid
}

// judge scores the trials, and returns those to use.
func (m *clustering) judge() ([]int, error) {
	valid, refuse := m.scoreTrials(), m.options.OnInvalid == "refuse"
	switch {
	case refuse && len(valid) == 0 && m.followsPaper():
		return nil, ErrNoStructure
	case refuse && len(valid) > 0 || !m.fewValid():
		return valid, nil
	}
	return m.trials.All(), nil
}

func (m *clustering) fewValid() bool { return 2*m.validTrials < m.options.Trials }

// followsPaper reports whether the rule of one half has the last word on the status, as in the paper on CCD.
func (m *clustering) followsPaper() bool { return m.options.Consensus == "ccd" }

// mixedButClear reports whether trials count as structure though they are not valid. Fine communities, and those
// of a dense graph, can be plain to see with most of the weight between them.
func (m *clustering) mixedButClear() bool { return !m.followsPaper() && m.beatsChance() }

func (m *clustering) beatsChance() bool {
	excess := m.excess
	if m.algorithm.disassortative {
		excess = math.Abs(excess)
	}
	return excess >= leastExcess+2*m.history.ChanceSpread
}

// quality is the mean modularity of the trials.
func (m *clustering) quality() float64 {
	sum := 0.0
	for _, t := range m.trials.Trials {
		q, _ := modularity.Score(t.Totals, m.net.Total)
		sum += q
	}
	return sum / float64(len(m.trials.Trials))
}

// weakness says why the graph's structure is weak, or is empty.
func (m *clustering) weakness() string {
	if m.fewValid() && !m.mixedButClear() {
		return fmt.Sprintf("only %d of %d trials found two or more communities with most edges inside them",
			m.validTrials, m.options.Trials)
	}
	return m.noisiness()
}

// noisiness says why the graph looks like noise, or is empty.
func (m *clustering) noisiness() string {
	sign := m.signOfNoise()
	if sign == "" || m.beatsChance() {
		return ""
	}
	return fmt.Sprintf("the communities are no better than those of a random graph with the same degrees "+
		"(excess modularity %.3f), and %s", m.excess, sign)
}

// signOfNoise says what else the result has in common with that of a random graph, or is empty.
func (m *clustering) signOfNoise() string {
	if gamma := m.consensus.Figures().LinkedGamma; gamma >= noisyGamma {
		return fmt.Sprintf("the trials disagree (mean γ %.2f)", gamma)
	}
	if h := m.history; h.Evidence < 0 && h.Cut >= noisyCut && m.graph.Edges() >= tellingEdges {
		return "the links alone do not show them"
	}
	return ""
}

func (m *clustering) refuseNoise() error {
	if m.options.OnInvalid == "refuse" && (m.validTrials == 0 && !m.mixedButClear() || m.noisiness() != "") {
		return ErrNoStructure
	}
	return nil
}

// testForNoise measures chance, and refuses the labels if they are no better and the options say so.
func (m *clustering) testForNoise(ctx context.Context) error {
	if err := m.measureChance(ctx); err != nil {
		return err
	}
	m.scoreTrials()
	return m.refuseNoise()
}

// mayBeNoise reports whether the status depends on chance.
func (m *clustering) mayBeNoise() bool { return m.fewValid() || m.signOfNoise() != "" }

// borrowChance takes the chance of a like graph, which will do for the summary of one that cannot be noise.
func (m *clustering) borrowChance(from *clustering) {
	m.history.Chance, m.history.ChanceBorrowed = from.history.Chance, true
	m.scoreTrials()
}

// retestForNoise follows an update. It measures chance again only if the graph has
// changed enough, or if a borrowed figure has come to matter.
func (m *clustering) retestForNoise(ctx context.Context) error {
	h := m.history
	if (h.Churn-h.ChanceChurn)*chanceShare >= m.graph.Nodes()+m.graph.Edges() || h.ChanceBorrowed && m.mayBeNoise() {
		return m.testForNoise(ctx)
	}
	return m.refuseNoise()
}

// measureChance finds the modularity that the method gets on random graphs with m's degrees.
func (m *clustering) measureChance(ctx context.Context) error {
	h, edges := &m.history, max(m.graph.Edges(), 1)
	h.ChanceChurn, h.ChanceBorrowed = h.Churn, false
	scores, err := m.onShuffles(ctx, min(max(chanceEdges/edges, 1), maxShuffles), float64(chanceEdges)/float64(edges))
	if err == nil && edges > chanceEdges && m.quality()-scores[0] < clearExcess {
		scores, err = m.onShuffles(ctx, 1, 1)
	}
	if err != nil {
		return err
	}
	h.Chance, h.ChanceSpread = meanAndSpread(scores)
	return nil
}

// onShuffles returns the modularity of a trial on each of some shuffles of a share of the nodes.
func (m *clustering) onShuffles(ctx context.Context, count int, share float64) ([]float64, error) {
	o, resolutions := m.options, m.resolutions()
	set, scores := newTrialSet(nil, o, stagePlain, nil, nil), make([]float64, count)
	err := parallel.Each(ctx, o.threads(), count, func(_, k int) error {
		rng, resolution := newRand(o.Seed, streamChance, m.history.Updates, k), resolutions[k%len(resolutions)]
		if count == 1 {
			resolution = m.resolution()
		}
		g := shuffle.Sample(m.net.Graph, share, rng)
		// A resolution that suits groups of some size falls with the size of the graph.
		resolution = min(resolution, max(resolution*share, 1))
		result, err := set.run(ctx, g, resolution, rng)
		if err == nil {
			scores[k], _ = modularity.Score(modularity.Totals(g, result.Labels, csr.Compact(result.Labels)), g.Total)
		}
		return err
	})
	return scores, err
}

// meanAndSpread rounds the same way on every processor. The spread is the
// standard deviation, or 0 for one value.
func meanAndSpread(values []float64) (mean, spread float64) {
	for _, x := range values {
		mean += x / float64(len(values))
	}
	for _, x := range values {
		spread += float64((x - mean) * (x - mean))
	}
	return mean, math.Sqrt(spread / float64(max(len(values)-1, 1)))
}
