package engine

import "context"

// DetectLabels gives the labels of Detect on a newly built graph, but leaves out the test for noise.
// That has no bearing on them, and can cost many times as much as a single trial.
func DetectLabels(ctx context.Context, g *Graph, o Options) (*Model, error) {
	m, _, err := findLabels(ctx, g, o, Past{}, nil)
	if err != nil {
		return nil, err
	}
	return &Model{subject: m.subject, result: m}, nil
}

// PartGraphs returns the graphs that the methods see.
func (m *Model) PartGraphs() []*Graph {
	d, divided := m.result.(*division)
	if !divided {
		return []*Graph{m.graph}
	}
	var graphs []*Graph
	for _, p := range d.parts {
		graphs = append(graphs, p.graph)
	}
	return graphs
}
