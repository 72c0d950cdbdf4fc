//go:build unix

// Classic compares single runs of the classical methods with igraph's, in
// quality and in CPU time, on generated graphs and on published networks.
//
//	PYTHON=python3 go run ./bench/classic [-data FOLDER] [-methods infomap,lpa]
//
// The interpreter needs the igraph package. Weights are ignored. Our time is
// that of engine.Detect with one trial, one thread and no probe.
package main

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"

	"ccdsync/engine"
)

//go:embed peer.py
var peer string

// maxEdges keeps the slow methods to graphs that igraph finishes in seconds.
var maxEdges = map[string]int{"cnm": 60_000, "walktrap": 30_000, "girvan-newman": 1000}

type figures struct{ Objective, NMI, Seconds float64 }

type reply struct {
	Version string
	Methods map[string]struct{ Ours, Igraph figures }
}

func main() {
	data := flag.String("data", os.Getenv("CCD_DATA"), "folder of NAME.edges.csv and NAME.truth.csv files")
	methods := flag.String("methods", "louvain,infomap,lpa,cnm,walktrap,girvan-newman", "methods to compare")
	runs := flag.Int("runs", 10, "runs to average for the random methods")
	nodes := flag.Int("nodes", 20_000, "nodes of the generated graphs")
	flag.Parse()
	log.SetFlags(0)
	ctx := context.Background()
	networks, err := loadNetworks(ctx, *data, *nodes)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("The objective is code length in bits for infomap (lower is better), and else modularity.")
	fmt.Println("\n| Network | Method | Objective | igraph's | NMI | igraph's | CPU ms | igraph's | Speed-up |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	var version string
	for _, n := range networks {
		if version, err = compare(ctx, n, strings.Split(*methods, ","), max(*runs, 1)); err != nil {
			log.Fatalf("%s: %v", n.name, err)
		}
	}
	fmt.Println("\nigraph", version)
}

// compare prints one network's rows, and returns igraph's version.
func compare(ctx context.Context, n network, methods []string, runs int) (string, error) {
	partitions, seconds := map[string][][]int64{}, map[string]float64{}
	for _, method := range methods {
		count := runs
		if limit, slow := maxEdges[method]; slow && n.graph.Edges() > limit {
			continue
		} else if slow {
			count = 1
		}
		var err error
		if partitions[method], seconds[method], err = runOurs(ctx, n.graph, method, count); err != nil {
			return "", err
		}
	}
	r, err := askPeer(ctx, n, partitions)
	if err != nil {
		return "", err
	}
	for _, method := range methods {
		if m, ok := r.Methods[method]; ok {
			fmt.Printf("| %s | %s | %.4f | %.4f | %.3f | %.3f | %.2f | %.2f | %.1f |\n", n.name, method,
				m.Ours.Objective, m.Igraph.Objective, m.Ours.NMI, m.Igraph.NMI,
				1000*seconds[method], 1000*m.Igraph.Seconds, m.Igraph.Seconds/seconds[method])
		}
	}
	return r.Version, nil
}

// runOurs returns a partition for each run, and the mean CPU time.
func runOurs(
	ctx context.Context, g *engine.Graph, method string, runs int,
) (partitions [][]int64, seconds float64, err error) {
	o := engine.DefaultOptions()
	o.Algorithm, o.Trials, o.Workers, o.Jitter, o.Outliers = method, 1, 1, 0, "highlight"
	o.Resolution = engine.Resolution{Min: 1, Max: 1}
	for o.Seed = 1; o.Seed <= int64(runs); o.Seed++ {
		own, err := g.With(engine.Delta{}) // a model keeps the graph it is given
		if err != nil {
			return nil, 0, err
		}
		runtime.GC()
		start := cpuTime()
		m, err := engine.Detect(ctx, own, o)
		if err != nil {
			return nil, 0, err
		}
		seconds += (cpuTime() - start).Seconds() / float64(runs)
		labels := make([]int64, g.Len())
		for node := range labels {
			labels[node] = m.Label(node).Community
		}
		partitions = append(partitions, labels)
	}
	return partitions, seconds, nil
}

func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		log.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func askPeer(ctx context.Context, n network, partitions map[string][][]int64) (r reply, err error) {
	var edges [][2]int
	for a := range n.graph.Len() {
		for b := range n.graph.Neighbours(a) {
			if a < b {
				edges = append(edges, [2]int{a, b})
			}
		}
	}
	request, err := json.Marshal(map[string]any{"edges": edges, "truth": n.truth, "partitions": partitions})
	if err != nil {
		return r, err
	}
	python := exec.CommandContext(ctx, cmp.Or(os.Getenv("PYTHON"), "python3"), "-c", peer)
	python.Stdin, python.Stderr = bytes.NewReader(request), os.Stderr
	out, err := python.Output()
	if err != nil {
		return r, fmt.Errorf("%w; set PYTHON to an interpreter that has igraph", err)
	}
	return r, json.Unmarshal(out, &r)
}
