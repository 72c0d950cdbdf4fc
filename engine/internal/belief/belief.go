// Package belief infers the groups of a planted partition as the ground state
// of a Potts model, by belief propagation or in mean field (Hastings, Phys. Rev.
// E 74, 035102, 2006). A sweep costs O(m·q) for q groups. The model expects
// groups of like size and nodes of like degree.
package belief

import (
	"context"
	"math"
	"math/rand/v2"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/portable"
)

const (
	// maxCells bounds arcs × groups: the work of a sweep, and bp's messages.
	maxCells = 1 << 26
	// maxEstimate bounds the number of groups when the user gave none.
	maxEstimate = 64
	// attempts bounds the runs of one trial, and wanted is how many of them
	// should settle, so that a run that merged two groups can be outvoted.
	attempts, wanted = 5, 2
	// firstStep is the share of the new value in each update.
	firstStep = 0.25
	// firstStrength is far enough above the threshold for beliefs to leave 1/q.
	firstStrength = 1.5
)

var firstPlan = schedule{strength: firstStrength, nodeStep: firstStep, edgeStep: firstStep, learn: true}

const (
	uniformWarning = "beliefs stayed at 1/q, so the graph shows no sign of this many groups: " +
		"set groups to another number, or use leiden"
	restlessWarning = "beliefs kept oscillating even when relaxed slowly, so the labels are unreliable: " +
		"set groups to another number, or use leiden"
	cappedWarning = "the graph seems to have more groups than are estimated at most: set groups, or use leiden"
)

// MaxGroups is the most groups that may be asked for on so many edges.
func MaxGroups(edges int) int { return max(maxCells/(2*edges), 2) }

// Propagate runs belief propagation, Eqs. 8 and 9.
func Propagate(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return infer(ctx, g, p.Groups, true, rng)
}

// MeanField runs Eq. 10, which keeps beliefs for nodes but not for edges.
func MeanField(ctx context.Context, g *csr.Graph, p method.Params, rng *rand.Rand) (method.Result, error) {
	return infer(ctx, g, p.Groups, false, rng)
}

func infer(ctx context.Context, g *csr.Graph, groups int, cavity bool, rng *rand.Rand) (method.Result, error) {
	var warning string
	if groups == 0 {
		estimate, err := estimateGroups(ctx, g, rng)
		if err != nil {
			return method.Result{}, err
		}
		if groups = min(estimate, maxEstimate, MaxGroups(g.Edges())); groups < estimate {
			warning = cappedWarning
		}
	}
	groups = min(groups, g.N())
	if groups == 1 {
		return method.Result{Labels: make([]int32, g.N())}, nil
	}
	result, err := newPotts(g, groups, cavity, rng).solve(ctx, firstPlan)
	if result.Warning == "" {
		result.Warning = warning
	}
	return result, err
}

// estimateGroups returns how many equal groups have the entropy of one Leiden
// partition. A plain count would spend a group on each stray pair of nodes.
func estimateGroups(ctx context.Context, g *csr.Graph, rng *rand.Rand) (int, error) {
	sketch, err := modularity.Leiden(ctx, g, method.Params{Resolution: 1}, rng)
	if err != nil {
		return 0, err
	}
	sizes, linked := make([]float64, g.N()), 0.0
	for i, c := range sketch.Labels {
		if g.Len(int32(i)) > 0 {
			sizes[c]++
			linked++
		}
	}
	entropy, count := 0.0, 0
	for _, size := range sizes {
		if size > 0 {
			entropy -= float64(size / linked * portable.Log(size/linked))
			count++
		}
	}
	return max(int(math.Round(portable.Exp(entropy))), min(count, 2)), nil
}

// solve returns the likeliest of a few runs. It applies the paper's remedies:
// stronger constants after beliefs stuck at 1/q, and slower relaxation after
// they oscillated.
func (m *potts) solve(ctx context.Context, plan schedule) (method.Result, error) {
	var best method.Result
	bestScore, successes, last := math.Inf(-1), 0, settled
	for try := 0; try < attempts && successes < wanted; try++ {
		var err error
		if last, err = m.relax(ctx, plan); err != nil {
			return method.Result{}, err
		}
		labels := m.labels()
		if score := m.logLikelihood(labels); best.Labels == nil || score > bestScore {
			best.Labels, bestScore = labels, score
		}
		switch last {
		case settled:
			successes++
		case uniform:
			// Learning may be what weakened the constants.
			plan.strength, plan.learn = 1.5*plan.strength, false
		case restless:
			// Messages outrun the field that should hold them back, unless nodes
			// relax many times faster than edges.
			plan.nodeStep, plan.edgeStep = 1, firstStep/2
		}
	}
	switch {
	case successes > 0:
	case last == uniform:
		best.Warning = uniformWarning
	default:
		best.Warning = restlessWarning
	}
	return best, nil
}
