//go:build unix

package main

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"gonum.org/v1/gonum/graph/community"
	"gonum.org/v1/gonum/graph/simple"

	"ccdsync/internal/testsupport/testenv"
)

// outcome is what some runs of one method on one graph gave.
type outcome struct {
	Seconds    sample
	Modularity sample
}

func (o outcome) String() string {
	if len(o.Seconds) == 0 {
		return ""
	}
	return fmt.Sprintf("%v, Q %.4f", o.Seconds, o.Modularity.median())
}

func peerFile(name string) string { return filepath.Join(testenv.Root(), "bench", "peers", name) }

// python runs a script of bench/peers, and decodes what it prints.
func python(ctx context.Context, result any, script string, args ...string) error {
	cmd := exec.CommandContext(ctx, os.Getenv("PYTHON"), append([]string{peerFile(script)}, args...)...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return fmt.Errorf("%s: %w", script, err)
	}
	return json.Unmarshal(out, result)
}

// writeEdges returns the name of a file that holds a graph for the scripts.
func (b *bench) writeEdges(g graph) (string, error) {
	f, err := os.Create(filepath.Join(b.work, "edges"))
	if err != nil {
		return "", err
	}
	return f.Name(), errors.Join(binary.Write(f, binary.LittleEndian, g.Edges), f.Close())
}

func (b *bench) pythonPeers(ctx context.Context, g graph, runs int, peers ...string) (map[string]outcome, error) {
	file, err := b.writeEdges(g)
	if err != nil {
		return nil, err
	}
	var outcomes map[string]outcome
	err = python(ctx, &outcomes, "detect.py",
		append([]string{file, fmt.Sprint(g.N), fmt.Sprint(runs)}, peers...)...)
	return outcomes, err
}

func gonumLouvain(g graph) outcome {
	source := simple.NewUndirectedGraph()
	for _, e := range g.Edges {
		source.SetEdge(simple.Edge{F: simple.Node(e[0]), T: simple.Node(e[1])})
	}
	start := time.Now()
	groups := community.Modularize(source, 1, rand.NewPCG(1, 1)).Communities()
	return outcome{sample{time.Since(start).Seconds()}, sample{community.Q(source, groups, 1)}}
}
