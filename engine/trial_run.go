package engine

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/ensemble"
	"ccdsync/engine/internal/method"
	"ccdsync/engine/internal/parallel"
	"ccdsync/engine/internal/rounds"
)

// trialRun runs the trials of one full run, here or through the options' Runner, and keeps count of them.
type trialRun struct {
	options Options

	mu           sync.Mutex
	done, remote int
	warnings     map[string]int
	runnerFault  error
}

// trialResult is a trial's partition, and where it comes from.
type trialResult struct {
	method.Result
	remote bool
}

// fill runs every trial of a set, and stores them in e from trial number first on.
func (r *trialRun) fill(ctx context.Context, set *TrialSet, e *ensemble.Ensemble, first int) error {
	return r.each(ctx, set, func(trial int, result trialResult) error {
		e.Put(set.net, first+trial, set.spec.Resolutions[trial], result.Labels)
		r.count(result)
		return nil
	})
}

// errEnough ends a set of trials early.
var errEnough = errors.New("enough trials")

// inRounds runs the first trials on the whole graph, and the others on their cores.
func (r *trialRun) inRounds(ctx context.Context, net *csr.Graph, resolutions []float64) (*rounds.Cores, error) {
	most := rounds.MostFirstTrials(net, len(resolutions))
	first, waiting := rounds.NewFirstTrials(net), make([]*trialResult, most)
	var mu sync.Mutex
	var stop error
	set := newTrialSet(net, r.options, stageFirst, resolutions[:most], nil)
	err := r.each(ctx, set, func(trial int, result trialResult) error {
		mu.Lock()
		defer mu.Unlock()
		// Trials are taken in order, so that the same ones count however many ran at once.
		for waiting[trial] = &result; stop == nil && first.Len() < most && waiting[first.Len()] != nil; {
			next := waiting[first.Len()]
			if r.count(*next); first.Add(next.Labels) {
				stop = errEnough
			}
		}
		return stop
	})
	if err != nil && !errors.Is(err, errEnough) {
		return nil, err
	}
	taken, cores := first.Len(), first.Cores(resolutions)
	set = newTrialSet(cores.Graph, r.options, stageCores, resolutions[taken:], nil)
	return cores, r.fill(ctx, set, cores.Trials, taken)
}

// each passes the trials of a set to take, which may be called concurrently, until it returns an error.
func (r *trialRun) each(ctx context.Context, set *TrialSet, take func(trial int, result trialResult) error) error {
	delivered, err := r.offer(ctx, set, take)
	if err != nil {
		return err
	}
	// A trial that is no longer needed should end too, and not only those yet to start.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	err = parallel.Each(ctx, r.options.threads(), set.Trials(), func(_, trial int) error {
		if delivered[trial] {
			return nil
		}
		result, err := set.trial(ctx, trial)
		if err == nil {
			err = take(trial, trialResult{Result: result})
		}
		if errors.Is(err, errEnough) {
			cancel(err)
		}
		return err
	})
	if errors.Is(context.Cause(ctx), errEnough) {
		return errEnough
	}
	return err
}

// offer lets the runner do what it will of a set, unless it has failed before, and says which trials it delivered.
func (r *trialRun) offer(ctx context.Context, set *TrialSet, take func(int, trialResult) error) ([]bool, error) {
	delivered := make([]bool, set.Trials())
	if r.options.Runner == nil || r.runnerFault != nil || set.net.Total == 0 || set.Trials() == 0 {
		return delivered, nil
	}
	var mu sync.Mutex
	var closed bool
	var stop error
	r.runnerFault = r.options.Runner.RunTrials(ctx, set, func(trial int, data []byte) error {
		result, err := set.decodeResult(trial, data)
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		switch {
		case closed:
			return errors.New("the result came after the runner had returned")
		case delivered[trial]:
			return fmt.Errorf("trial %d was already delivered", trial)
		}
		if delivered[trial] = true; stop == nil {
			stop = take(trial, trialResult{Result: result, remote: true})
		}
		return nil
	})
	mu.Lock()
	defer mu.Unlock()
	closed = true
	return delivered, stop
}

// count notes that a trial is among those of the run.
func (r *trialRun) count(result trialResult) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.done++; result.remote {
		r.remote++
	}
	if result.Warning != "" {
		if r.warnings == nil {
			r.warnings = map[string]int{}
		}
		r.warnings[result.Warning]++
	}
	if r.options.Progress != nil {
		r.options.Progress(r.done, r.options.Trials)
	}
}

// warning returns the commonest warning of the trials, if any.
func (r *trialRun) warning() string {
	commonest := ""
	for w, count := range r.warnings {
		if most := r.warnings[commonest]; count > most || (count == most && w < commonest) {
			commonest = w
		}
	}
	if commonest == "" || r.done == 1 {
		return commonest
	}
	return fmt.Sprintf("in %d of %d trials: %s", r.warnings[commonest], r.done, commonest)
}
