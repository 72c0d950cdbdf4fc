//go:build unix

package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"ccdsync/engine"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/generate"
)

type network struct {
	name  string
	graph *engine.Graph
	truth []int // by node of graph
}

// loadNetworks returns the labelled networks in a folder, if one is given,
// and then two LFR graphs.
func loadNetworks(ctx context.Context, folder string, nodes int) ([]network, error) {
	var networks []network
	if folder != "" {
		paths, _ := filepath.Glob(filepath.Join(folder, "*.truth.csv"))
		if paths == nil {
			return nil, fmt.Errorf("%s holds no NAME.truth.csv", folder)
		}
		for _, path := range paths {
			n, err := published(ctx, strings.TrimSuffix(path, ".truth.csv"))
			if err != nil {
				return nil, fmt.Errorf("%s: %w", n.name, err)
			}
			networks = append(networks, n)
		}
	}
	for _, mixing := range []float64{0.3, 0.5} {
		lfr, err := generate.LFR(generate.DefaultLFR(nodes, mixing), 1)
		if err != nil {
			return nil, err
		}
		b := engine.NewBuilder()
		for _, e := range lfr.Edges {
			if err := b.AddEdge(lfr.Key(int(e[0])), lfr.Key(int(e[1])), 1); err != nil {
				return nil, err
			}
		}
		labels := map[string]int{}
		for node, group := range lfr.Truth {
			labels[lfr.Key(node)] = group
		}
		networks = append(networks, label(fmt.Sprintf("LFR %d, μ = %v", nodes, mixing), b.Build(), labels))
	}
	return networks, nil
}

func published(ctx context.Context, stem string) (network, error) {
	n := network{name: filepath.Base(stem)}
	edges, err := os.ReadFile(stem + ".edges.csv")
	if err != nil {
		return n, err
	}
	if n.graph, _, err = edgelist.ReadGraph(ctx, bytes.NewReader(edges), edgelist.Options{Weight: "none"}); err != nil {
		return n, err
	}
	truth, err := os.ReadFile(stem + ".truth.csv")
	if err != nil {
		return n, err
	}
	// The labels are read as edges from each node to its label.
	pairs, _, err := edgelist.ReadList(ctx, bytes.NewReader(truth), edgelist.Options{Source: "node", Target: "label"})
	if err != nil {
		return n, err
	}
	labels := map[string]int{}
	for _, r := range pairs.Rows {
		labels[pairs.Keys[r.From]] = int(r.To)
	}
	return label(n.name, n.graph, labels), nil
}

func label(name string, g *engine.Graph, labels map[string]int) network {
	truth := make([]int, g.Len())
	for node := range truth {
		truth[node] = labels[g.Key(node)]
	}
	return network{name, g, truth}
}
