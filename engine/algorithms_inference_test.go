package engine_test

import (
	"errors"
	"slices"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// inferLabels returns the community of each node of n. A nil weight is 1.
func inferLabels(t *testing.T, n generate.Network, weight func(a, b int32) float64, o engine.Options) ([]int, error) {
	t.Helper()
	m, err := engine.Detect(t.Context(), weighted(t, n, weight), o)
	if err != nil {
		return nil, err
	}
	return labelsInOrder(m, n), nil
}

func weighted(t *testing.T, n generate.Network, weight func(a, b int32) float64) *engine.Graph {
	t.Helper()
	b := engine.NewBuilder()
	for i := range n.N {
		b.Node(n.Key(i))
	}
	for _, e := range n.Edges {
		w := 1.0
		if weight != nil {
			w = weight(e[0], e[1])
		}
		if err := b.Link(int(e[0]), int(e[1]), w); err != nil {
			t.Fatal(err)
		}
	}
	return b.Build()
}

func labelsInOrder(m *engine.Model, n generate.Network) []int {
	labels := make([]int, n.N)
	for i := range labels {
		node, _ := m.Graph().Find(n.Key(i))
		labels[i] = int(m.Label(node).Community)
	}
	return labels
}

func TestInferenceFindsGroupsThatOnlyWeightsShow(t *testing.T) {
	for name, pLinked := range map[string]float64{"sparse": 0.5, "complete": 1} {
		n := generate.Planted(3, 14, pLinked, pLinked, 1)
		weight := func(a, b int32) float64 {
			if n.Truth[a] == n.Truth[b] {
				return 10
			}
			return 1
		}
		for _, algorithm := range []string{"gallager", "bp", "mean-field", "dcsbm"} {
			o := engine.DefaultOptions()
			o.Algorithm, o.Trials = algorithm, 3
			labels, err := inferLabels(t, n, weight, o)
			if err != nil || generate.NMI(n.Truth, labels) < 0.999 {
				t.Errorf("%s on the %s graph: %v, error %v", algorithm, name, labels, err)
			}
		}
	}
}

func TestBlockModelKeepsTheTwoSidesUnderConsensus(t *testing.T) {
	n := generate.Planted(2, 25, 0, 0.4, 1)
	o := engine.DefaultOptions()
	o.Algorithm, o.Trials, o.OnInvalid = "dcsbm", 4, "refuse"
	if labels, err := inferLabels(t, n, nil, o); err != nil || n.PlacedRight(labels) != 1 {
		t.Errorf("labels %v, error %v", labels, err)
	}
}

func TestInferenceGivesTheGroupsAskedFor(t *testing.T) {
	n := generate.RingOfCliques(generate.Ring{Cliques: 6, Size: 5})
	for _, algorithm := range []string{"bp", "mean-field", "dcsbm"} {
		for _, groups := range []int{1, 2, 3, 6, 1000} {
			o := engine.DefaultOptions()
			o.Algorithm, o.Trials, o.Groups = algorithm, 1, groups
			labels, err := inferLabels(t, n, nil, o)
			if err != nil {
				t.Fatalf("%s with %d groups: %v", algorithm, groups, err)
			}
			slices.Sort(labels)
			if got := len(slices.Compact(labels)); groups <= 6 && got != groups {
				t.Errorf("%s gave %d groups, want %d", algorithm, got, groups)
			}
		}
	}
}

func TestInferenceRefusesMoreGroupsThanFit(t *testing.T) {
	n := generate.Random(5000, 4, 1)
	for _, algorithm := range []string{"bp", "mean-field", "dcsbm"} {
		o := engine.DefaultOptions()
		o.Algorithm, o.Groups = algorithm, 5000
		_, err := inferLabels(t, n, nil, o)
		if refusal := new(*engine.OptionError); !errors.As(err, refusal) || (*refusal).Option != "groups" {
			t.Errorf("%s: error %v does not blame groups", algorithm, err)
		}
	}
}

func TestDecodersReadAlphaAndStart(t *testing.T) {
	// A long ring can be cut almost anywhere, so any change shows.
	n := generate.RingOfCliques(generate.Ring{Cliques: 30, Size: 3})
	for _, algorithm := range []string{"gallager", "gallager-reduced", "gallager-original"} {
		var results [][]int
		for _, c := range []struct {
			alpha float64
			start string
		}{{1, "random"}, {1, "regular"}, {1e-9, "random"}, {1e300, "random"}} {
			o := engine.DefaultOptions()
			o.Algorithm, o.Trials, o.Alpha, o.Start = algorithm, 1, c.alpha, c.start
			labels, err := inferLabels(t, n, nil, o)
			if err != nil || len(results) > 0 && slices.Equal(labels, results[0]) {
				t.Errorf("%s ignores %+v, or fails: %v", algorithm, c, err)
			}
			results = append(results, labels)
		}
	}
}
