//go:build !race

package engine_test

import (
	"bytes"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/stat"

	"ccdsync/engine"
	"ccdsync/engine/internal/csr"
	"ccdsync/engine/internal/infomap"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/testenv"
)

// igraphFigure is the mean and the standard deviation of single runs.
type igraphFigure struct{ mean, sd float64 }

// igraphFigures are those of igraph 1.0.0, without weights, over 200 runs (20
// where runs is 10). bench/classic measures the means again. Label propagation
// has no objective, so it is judged by the published labels.
var igraphFigures = map[string]struct {
	runs                                         int
	louvainModularity, infomapCodeLength, lpaNMI igraphFigure
}{
	"karate":        {100, igraphFigure{0.4149, 0.0084}, igraphFigure{4.3169, 0.0196}, igraphFigure{0.694, 0.245}},
	"football":      {100, igraphFigure{0.6036, 0.0023}, igraphFigure{5.5514, 0.0638}, igraphFigure{0.883, 0.029}},
	"polbooks":      {100, igraphFigure{0.5262, 0.0026}, igraphFigure{5.4749, 0.0152}, igraphFigure{0.555, 0.028}},
	"polblogs":      {10, igraphFigure{0.4268, 0.0003}, igraphFigure{8.6825, 0.0013}, igraphFigure{0.670, 0.141}},
	"email-eu-core": {10, igraphFigure{0.4134, 0.0031}, igraphFigure{8.7705, 0.0361}, igraphFigure{0.006, 0.036}},
	"cora":          {10, igraphFigure{0.8143, 0.0008}, igraphFigure{6.3871, 0.0073}, igraphFigure{0.472, 0.005}},
	"lastfm-asia":   {10, igraphFigure{0.8146, 0.0008}, igraphFigure{8.3976, 0.0059}, igraphFigure{0.623, 0.008}},
}

// Level means not worse by more than three standard errors of the difference.
func TestAccuracyOfSingleRunsIsLevelWithIgraph(t *testing.T) {
	for name, peer := range igraphFigures {
		g, plain, truth := readLabelledNetwork(t, name)
		for algorithm, c := range map[string]struct {
			peer   igraphFigure
			better float64 // the sign of an improvement
			score  func(m *engine.Model, labels []int32) float64
		}{
			"louvain": {peer.louvainModularity, 1, func(m *engine.Model, _ []int32) float64 { return m.Summary().Modularity }},
			"infomap": {peer.infomapCodeLength, -1,
				func(_ *engine.Model, labels []int32) float64 { return infomap.CodeLength(plain, labels) }},
			"lpa": {peer.lpaNMI, 1, func(_ *engine.Model, labels []int32) float64 {
				found := make([]int, len(labels))
				for i, c := range labels {
					found[i] = int(c)
				}
				return generate.NMI(truth, found)
			}},
		} {
			o := optionsWith(plainModularity)
			o.Algorithm, o.Trials, o.Jitter, o.Outliers = algorithm, 1, 0, "highlight"
			var scores []float64
			for o.Seed = 1; o.Seed <= int64(peer.runs); o.Seed++ {
				m, err := engine.DetectLabels(t.Context(), g, o)
				if err != nil {
					t.Fatal(err)
				}
				labels := make([]int32, g.Len())
				for i := range labels {
					labels[i] = int32(m.Label(i).Community)
				}
				csr.Compact(labels)
				scores = append(scores, c.score(m, labels))
			}
			mean, margin := stat.Mean(scores, nil), 3*c.peer.sd*math.Sqrt(1.5/float64(peer.runs))
			t.Logf("%s, %s: %.4f; igraph %.4f", name, algorithm, mean, c.peer.mean)
			if !(c.better*(mean-c.peer.mean) >= -margin) {
				t.Errorf("%s, %s: worse than igraph by more than %.4f", name, algorithm, margin)
			}
			// Where one label floods the graph no NMI can be worse, and to be level is to flood it too.
			if c.peer.mean <= margin && mean > c.peer.mean+margin {
				t.Errorf("%s, %s: does not end in one community, as igraph's does", name, algorithm)
			}
		}
	}
}

// readLabelledNetwork returns a published network, unweighted, in both forms.
func readLabelledNetwork(t *testing.T, name string) (*engine.Graph, *csr.Graph, []int) {
	t.Helper()
	open := func(suffix string) *bytes.Reader {
		raw, err := os.ReadFile(testenv.Data(t, name+suffix))
		if err != nil {
			t.Fatal(err)
		}
		return bytes.NewReader(raw)
	}
	g, _, err := edgelist.ReadGraph(t.Context(), open(".edges.csv"), edgelist.Options{Weight: "none"})
	if err != nil {
		t.Fatal(err)
	}
	labels, _, err := edgelist.ReadList(t.Context(), open(".truth.csv"), edgelist.Options{Source: "node", Target: "label"})
	if err != nil {
		t.Fatal(err)
	}
	truth := make([]int, g.Len())
	for _, r := range labels.Rows {
		if node, ok := g.Find(labels.Keys[r.From]); ok {
			truth[node] = int(r.To)
		}
	}
	var edges []csr.Edge
	for a := range g.Len() {
		for b := range g.Out(a) {
			edges = append(edges, csr.Edge{A: int32(a), B: int32(b), W: 1})
		}
	}
	return g, csr.FromEdges(g.Len(), edges), truth
}
