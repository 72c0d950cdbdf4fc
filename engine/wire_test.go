package engine_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

type runnerFunc func(set *engine.TrialSet, deliver func(int, []byte) error) error

func (f runnerFunc) RunTrials(_ context.Context, set *engine.TrialSet, deliver func(int, []byte) error) error {
	return f(set, deliver)
}

// elsewhere runs a trial on a copy of the set that went through its encoding.
func elsewhere(t *testing.T, set *engine.TrialSet, trial int) []byte {
	t.Helper()
	data, err := set.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	var received engine.TrialSet
	if err := received.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	result, err := received.Run(t.Context(), trial)
	if err != nil {
		t.Fatal(err)
	}
	if len(result) > set.ResultSize()+200 {
		t.Errorf("a result of %d bytes, where %d and a warning were promised", len(result), set.ResultSize())
	}
	return result
}

func TestEveryAlgorithmGivesTheSameLabelsWhereverTrialsRun(t *testing.T) {
	d := arcsOf(generate.Planted(3, 12, 0.4, 0.1, 1))
	for i := range d.Arcs {
		d.Arcs[i].Weight = float64(1+i%7) / 3
	}
	d.Nodes = append(d.Nodes, engine.Node{Key: "lone"}, engine.Node{Key: d.Arcs[0].From, Known: "x"})
	forEachAlgorithm(t, func(t *testing.T, a engine.Algorithm, use func(*engine.Options)) {
		directed := func(o *engine.Options) { o.Directed = a.Directed }
		offered, delivered, trials := 0, 0, mustDetect(t, d, use).Options().Trials
		partly := runnerFunc(func(set *engine.TrialSet, deliver func(int, []byte) error) error {
			// Every trial but the second of each set, last first.
			for trial := set.Trials() - 1; trial >= 0; trial-- {
				if trial == 1 {
					continue
				}
				if err := deliver(trial, elsewhere(t, set, trial)); err != nil {
					t.Error(err)
				}
				delivered++
			}
			if offered += set.Trials(); offered < trials {
				return nil
			}
			return errors.New("the workers left")
		})
		m := mustDetect(t, d, use, directed, func(o *engine.Options) { o.Runner = partly })
		sameLabels(t, "running elsewhere", mustDetect(t, d, use, directed), m)
		s := m.Summary()
		if s.RemoteTrials != delivered || delivered < max(trials-2, 1) || !strings.Contains(s.Warning, "the workers left") {
			t.Errorf("%+v", s)
		}
	})
}

func TestOnlyTheRightResultIsAcceptedOnce(t *testing.T) {
	var foreign []byte
	mustDetect(t, parse(twoTriangles+" a-f"), func(o *engine.Options) {
		o.Runner = runnerFunc(func(set *engine.TrialSet, _ func(int, []byte) error) error {
			foreign = elsewhere(t, set, 0)
			return nil
		})
	})
	var late func() error
	m := mustDetect(t, parse(twoTriangles), func(o *engine.Options) {
		o.Runner = runnerFunc(func(set *engine.TrialSet, deliver func(int, []byte) error) error {
			good, second := elsewhere(t, set, 0), elsewhere(t, set, 1)
			bad := [][]byte{foreign, second, append(slices.Clone(good), 0)}
			for at := range good {
				flipped := slices.Clone(good)
				flipped[at] ^= 1
				bad = append(bad, good[:at], flipped)
			}
			for _, result := range bad {
				if deliver(0, result) == nil {
					t.Errorf("accepted %x", result)
				}
			}
			if deliver(-1, good) == nil || deliver(32, good) == nil || deliver(0, good) != nil || deliver(0, good) == nil {
				t.Error("want the result accepted for its own trial, once")
			}
			late = func() error { return deliver(1, second) }
			return nil
		})
	})
	if late() == nil || m.Summary().RemoteTrials != 2 { // one in each of the two sets
		t.Errorf("a late result counted, or a good one did not: %+v", m.Summary())
	}
}
