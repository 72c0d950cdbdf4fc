//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"os"
	"path/filepath"

	"ccdsync/engine"
	"ccdsync/internal/edgelist"
	"ccdsync/internal/generate"
)

type graph struct {
	name string
	generate.Network
}

func lfr(nodes int) (graph, error) {
	n, err := generate.LFR(generate.DefaultLFR(nodes, 0.3), 1)
	return graph{fmt.Sprint("LFR ", nodes), n}, err
}

// published reads the real networks, and says so where they are absent.
func (b *bench) published(ctx context.Context) ([]graph, error) {
	var graphs []graph
	for _, name := range []string{"ca-astroph", "facebook-pages"} {
		f, err := os.Open(filepath.Join(b.data, name+".edges.csv"))
		if errors.Is(err, fs.ErrNotExist) {
			log.Printf("leaving out %s: give its folder with -data", name)
			continue
		} else if err != nil {
			return nil, err
		}
		list, _, err := edgelist.ReadList(ctx, f, edgelist.Options{})
		if err := errors.Join(err, f.Close()); err != nil {
			return nil, err
		}
		g := graph{name, generate.Network{N: len(list.Keys), Names: list.Keys}}
		for _, r := range list.Rows {
			g.Edges = append(g.Edges, [2]int32{r.From, r.To})
		}
		graphs = append(graphs, g)
	}
	return graphs, nil
}

func (g graph) build() (*engine.Graph, error) {
	b := engine.NewBuilder()
	for i := range g.N {
		b.Node(g.Key(i))
	}
	for _, e := range g.Edges {
		if err := b.Link(int(e[0]), int(e[1]), 1); err != nil {
			return nil, err
		}
	}
	return b.Build(), nil
}

// awkwardShapes are the graphs on which a careless consensus is quadratic.
func awkwardShapes() ([]graph, error) {
	base, err := lfr(200_000)
	if err != nil {
		return nil, err
	}
	hub := graph{"LFR 200000 and a hub tied to every node", generate.Network{N: base.N + 1, Edges: base.Edges}}
	star := graph{"a star of 200,000 leaves", generate.Network{N: base.N + 1}}
	for i := range int32(base.N) {
		hub.Edges, star.Edges = append(hub.Edges, [2]int32{int32(base.N), i}), append(star.Edges, [2]int32{int32(base.N), i})
	}
	small, err := lfr(20_000)
	if err != nil {
		return nil, err
	}
	const size = 25_000
	return []graph{
		{"random, 100,000 nodes of degree 20", generate.Random(100_000, 20, 1)},
		hub, star,
		{"four communities of 25,000", generate.Planted(4, size, 14.0/size, 2.0/size, 1)},
		{"LFR 20000 and 500,000 isolated nodes", generate.Network{N: small.N + 500_000, Edges: small.Edges}},
	}, nil
}
