package engine

import (
	"context"
	"math/rand/v2"
	"sync"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/evidence"
	"ccdsync/engine/internal/method"
)

// TrialRunner runs trials somewhere else, such as on other machines.
type TrialRunner interface {
	// RunTrials passes results of [TrialSet.Run] to deliver, in any order and
	// from any goroutine. deliver refuses a result that is malformed, a
	// duplicate, or not of this set. Trials still missing on return are run
	// locally, and a returned error only becomes the summary's warning.
	//
	// Consensus in rounds calls it twice in a run: for the first trials, on the
	// whole graph, and for the others, on the cores.
	RunTrials(ctx context.Context, set *TrialSet, deliver func(trial int, result []byte) error) error
}

// TrialSet is all that some trials on one graph need. It holds no node keys.
// Its methods, but for UnmarshalBinary, are safe for concurrent use.
type TrialSet struct {
	spec trialSpec
	net  *csr.Graph

	digestOnce sync.Once
	digest     []byte
}

// trialSpec is what a trial needs beside the graph.
type trialSpec struct {
	Algorithm   string
	Stage       stage
	Seed        int64
	Resolutions []float64 // by trial
	Groups      int
	Alpha       float64
	Start       string
	Known       []int32
}

// stage says what a set's trials are for.
type stage uint64

const (
	stagePlain stage = iota // independent trials of the whole graph
	stageFirst              // the first trials of consensus in rounds
	stageCores              // its trials on the cores; each later round has the next number
)

// On cores with more edges than this, the trials are as quick as the first ones. Full ones would
// take a fifth of the run, and give neither better labels nor a better γ, since later rounds follow.
const manyCoreEdges = 1 << 17

// Each use of randomness has a stream of its own.
const (
	streamTrial uint64 = iota
	streamResolution
	streamAuto
	streamRecursive
	streamUpdate
	streamLabels
	streamChance
	streamLevels
)

func newRand(seed int64, stream, round uint64, trial int) *rand.Rand {
	return rand.New(rand.NewPCG(method.Mix(uint64(seed))+stream, method.Mix(method.Mix(round)+uint64(trial))))
}

// newTrialSet returns a set with a trial at each resolution.
func newTrialSet(net *csr.Graph, o Options, stage stage, resolutions []float64, known []int32) *TrialSet {
	return &TrialSet{net: net, spec: trialSpec{
		Algorithm: o.Algorithm, Stage: stage, Seed: o.Seed, Resolutions: resolutions,
		Groups: o.Groups, Alpha: o.Alpha, Start: o.Start, Known: known,
	}}
}

// drawResolutions returns the resolution of each trial of a run.
func drawResolutions(ctx context.Context, net *csr.Graph, o Options, search evidence.Search) ([]float64, error) {
	r := o.resolution()
	if r.Auto {
		search.Threads = o.threads()
		search.Rand = func(try int) *rand.Rand { return newRand(o.Seed, streamAuto, 0, try) }
		chosen, err := search.Choose(ctx, net)
		if err != nil {
			return nil, err
		}
		r = Resolution{Min: chosen, Max: chosen}
	}
	rng := newRand(o.Seed, streamResolution, 0, 0)
	resolutions := make([]float64, o.Trials)
	for t := range resolutions {
		resolutions[t] = r.Min + float64(rng.Float64()*(r.Max-r.Min))
	}
	return resolutions, nil
}

// Trials returns the number of trials.
func (s *TrialSet) Trials() int { return len(s.spec.Resolutions) }

func (s *TrialSet) trial(ctx context.Context, trial int) (method.Result, error) {
	return s.run(ctx, s.net, s.spec.Resolutions[trial], newRand(s.spec.Seed, streamTrial, uint64(s.spec.Stage), trial))
}

// run applies the method once, and numbers its communities from 0.
func (s *TrialSet) run(ctx context.Context, net *csr.Graph, resolution float64, rng *rand.Rand) (method.Result, error) {
	if net.Total == 0 {
		return method.Result{Labels: csr.Identity(nil, net.N())}, nil
	}
	p := method.Params{Resolution: resolution, Groups: s.spec.Groups, Alpha: s.spec.Alpha, Start: s.spec.Start,
		Known: s.spec.Known}
	run := findAlgorithm(s.spec.Algorithm).run
	if s.spec.Stage == stageFirst || s.spec.Stage == stageCores && net.Edges() > manyCoreEdges {
		run = findAlgorithm(s.spec.Algorithm).first
	}
	result, err := run(ctx, net, p, rng)
	if err != nil {
		return method.Result{}, err
	}
	// Nodes with no edge take no label, so that they cost nothing in each trial.
	linked := int32(0)
	for net.Isolated(linked) {
		linked++
	}
	for i := range result.Labels {
		if net.Isolated(int32(i)) {
			result.Labels[i] = result.Labels[linked]
		}
	}
	csr.Compact(result.Labels)
	return result, nil
}
