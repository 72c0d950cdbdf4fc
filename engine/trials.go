package engine

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/modularity"
	"ccdsync/engine/internal/parallel"
)

// TrialRunner runs trials somewhere else, such as on other machines.
type TrialRunner interface {
	// RunTrials passes results of [TrialSet.Run] to deliver, in any order and
	// from any goroutine. deliver refuses a result that is malformed, a
	// duplicate, or not of this set. Trials still missing on return are run
	// locally, and a returned error only becomes the summary's warning.
	RunTrials(ctx context.Context, set *TrialSet, deliver func(trial int, result []byte) error) error
}

// TrialSet is all that the trials of one run need. It holds no node keys.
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
	Seed        int64
	Resolutions []float64 // by trial
	Groups      int
	Alpha       float64
	Start       string
	Known       []int32
}

// Each use of randomness has a stream of its own.
const (
	streamTrial uint64 = iota
	streamResolution
	streamAuto
	streamRecursive
	streamUpdate
)

func newRand(seed int64, stream, round uint64, trial int) *rand.Rand {
	return rand.New(rand.NewPCG(method.Mix(uint64(seed))+stream, method.Mix(method.Mix(round)+uint64(trial))))
}

func newTrialSet(ctx context.Context, net *csr.Graph, known []int32, o Options) (*TrialSet, error) {
	s := &TrialSet{net: net, spec: trialSpec{
		Algorithm: o.Algorithm, Seed: o.Seed, Groups: o.Groups, Alpha: o.Alpha, Start: o.Start, Known: known,
	}}
	r := o.Resolution
	if r.Auto {
		estimate, err := s.estimateResolution(ctx)
		if err != nil {
			return nil, err
		}
		r = Resolution{Min: estimate, Max: estimate}
	}
	rng := newRand(o.Seed, streamResolution, 0, 0)
	for range o.Trials {
		s.spec.Resolutions = append(s.spec.Resolutions, r.Min+float64(rng.Float64()*(r.Max-r.Min)))
	}
	return s, nil
}

// estimateResolution alternates a run with the resolution that its result suggests.
func (s *TrialSet) estimateResolution(ctx context.Context) (float64, error) {
	const rounds, closeEnough = 8, 0.02
	resolution := 1.0
	for round := range rounds {
		result, err := s.run(ctx, s.net, resolution, newRand(s.spec.Seed, streamAuto, 0, round))
		if err != nil {
			return 0, err
		}
		totals := modularity.Totals(s.net, result.Labels, csr.Compact(result.Labels))
		estimate, ok := modularity.EstimateResolution(totals, s.net.Total)
		if !ok {
			break
		}
		settled := max(estimate/resolution, resolution/estimate) < 1+closeEnough
		if resolution = estimate; settled {
			break
		}
	}
	return resolution, nil
}

// Trials returns the number of trials.
func (s *TrialSet) Trials() int { return len(s.spec.Resolutions) }

func (s *TrialSet) trial(ctx context.Context, trial int) (method.Result, error) {
	return s.run(ctx, s.net, s.spec.Resolutions[trial], newRand(s.spec.Seed, streamTrial, 0, trial))
}

// run applies the method once, and numbers its communities from 0.
func (s *TrialSet) run(ctx context.Context, net *csr.Graph, resolution float64, rng *rand.Rand) (method.Result, error) {
	if net.Total == 0 {
		return method.Result{Labels: csr.Identity(nil, net.N())}, nil
	}
	p := method.Params{Resolution: resolution, Groups: s.spec.Groups, Alpha: s.spec.Alpha, Start: s.spec.Start, Known: s.spec.Known}
	result, err := findAlgorithm(s.spec.Algorithm).run(ctx, net, p, rng)
	if err != nil {
		return method.Result{}, err
	}
	// Nodes with no edge take no label, so that they cost nothing in each trial.
	linked := int32(0)
	for net.Len(linked) == 0 {
		linked++
	}
	for i := range result.Labels {
		if net.Len(int32(i)) == 0 {
			result.Labels[i] = result.Labels[linked]
		}
	}
	csr.Compact(result.Labels)
	return result, nil
}

// harvest gathers the results of a set's trials, wherever they ran.
type harvest struct {
	set      *TrialSet
	ensemble *ensemble.Ensemble
	progress func(done, total int)

	mu       sync.Mutex
	have     []bool
	warnings []string
	done     int
	closed   bool // to the runner

	remote      int
	runnerFault error
}

func runTrials(ctx context.Context, set *TrialSet, o Options) (*harvest, error) {
	t := set.Trials()
	h := &harvest{
		set: set, ensemble: ensemble.New(set.net.N(), t), progress: o.Progress,
		have: make([]bool, t), warnings: make([]string, t),
	}
	if o.Runner != nil && set.net.Total > 0 {
		h.runnerFault = o.Runner.RunTrials(ctx, set, h.deliver)
	}
	h.mu.Lock()
	h.closed = true
	h.mu.Unlock()
	return h, parallel.Each(ctx, o.threads(), t, func(_, trial int) error {
		if h.have[trial] {
			return nil
		}
		result, err := set.trial(ctx, trial)
		if err != nil {
			return err
		}
		h.ensemble.Put(set.net, trial, set.spec.Resolutions[trial], result.Labels)
		h.mu.Lock()
		defer h.mu.Unlock()
		h.count(trial, result.Warning)
		return nil
	})
}

func (h *harvest) deliver(trial int, data []byte) error {
	result, err := h.set.decodeResult(trial, data)
	if err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case h.closed:
		return errors.New("the result came after the runner had returned")
	case h.have[trial]:
		return fmt.Errorf("trial %d was already delivered", trial)
	}
	h.ensemble.Put(h.set.net, trial, h.set.spec.Resolutions[trial], result.Labels)
	h.remote++
	h.count(trial, result.Warning)
	return nil
}

func (h *harvest) count(trial int, warning string) {
	h.have[trial], h.warnings[trial] = true, warning
	h.done++
	if h.progress != nil {
		h.progress(h.done, len(h.have))
	}
}

// warning returns the commonest warning of the trials, if any.
func (h *harvest) warning() string {
	counts, commonest := map[string]int{}, ""
	for _, w := range h.warnings {
		if w == "" {
			continue
		}
		if counts[w]++; counts[w] > counts[commonest] {
			commonest = w
		}
	}
	if commonest == "" || len(h.warnings) == 1 {
		return commonest
	}
	return fmt.Sprintf("in %d of %d trials: %s", counts[commonest], len(h.warnings), commonest)
}
