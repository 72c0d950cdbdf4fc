//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
)

// hierarchy is what one run gave. Its paths are by node number.
type hierarchy struct {
	Seconds float64
	Paths   map[string][]int64
}

func (b *bench) levels(ctx context.Context) error {
	const bound = 20
	heading(fmt.Sprint("Levels of at most ", bound, " nodes, one run each"), "Graph", "Method", "Time", "Largest leaf",
		"Leaves of one node", "AMI by level", "Modularity by level", "After 0.1% more edges: nodes, communities")
	for _, name := range []string{"email-eu-core", "lastfm-asia", "facebook-pages"} {
		n, err := known.Network(b.data, name)
		if errors.Is(err, fs.ErrNotExist) {
			log.Printf("leaving out %s: give its folder with -data", name)
			continue
		} else if err != nil {
			return err
		}
		n.Names = nil
		if err := b.compareLevels(ctx, graph{name, n}, bound); err != nil {
			return err
		}
	}
	syncHeading("Levels of at most 100 nodes, one run each")
	for _, nodes := range b.sizes(1_000_000) {
		if err := b.levelsAtScale(ctx, nodes); err != nil {
			return err
		}
	}
	return nil
}

// compareLevels holds back one edge in a thousand. Our model follows their arrival, and the peer is run again.
func (b *bench) compareLevels(ctx context.Context, g graph, bound int) error {
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(g.Edges), func(i, j int) { g.Edges[i], g.Edges[j] = g.Edges[j], g.Edges[i] })
	before, late := g, g.Edges[len(g.Edges)-len(g.Edges)/1000:]
	before.Edges = g.Edges[:len(g.Edges)-len(late)]
	built, err := before.build()
	if err != nil {
		return err
	}
	o := engine.DefaultOptions()
	o.MaxSize = bound
	start := time.Now()
	m, err := engine.Detect(ctx, built, o)
	if err != nil {
		return err
	}
	ours := hierarchy{Seconds: time.Since(start).Seconds(), Paths: pathsOf(m)}
	var delta engine.Delta
	for _, e := range late {
		delta.Arcs = append(delta.Arcs, engine.Arc{From: g.Key(int(e[0])), To: g.Key(int(e[1])), Weight: 1})
	}
	if _, err := m.Update(ctx, delta); err != nil {
		return err
	}
	levelsRow(before, "ccd-sync", ours, pathsOf(m))

	var peer [2]hierarchy
	for k, of := range []graph{before, g} {
		file, err := b.writeEdges(of)
		if err != nil {
			return err
		}
		if err := python(ctx, &peer[k], "levels.py", file, strconv.Itoa(bound)); err != nil {
			return err
		}
	}
	levelsRow(before, "graspologic-native", peer[0], withBestIDs(peer[0].Paths, peer[1].Paths))
	return nil
}

// pathsOf leaves out the nodes with no edge, which the peer never sees.
func pathsOf(m *engine.Model) map[string][]int64 {
	paths := map[string][]int64{}
	for node := range m.Graph().Len() {
		if m.Graph().Degree(node) > 0 {
			paths[m.Graph().Key(node)] = m.Path(node)
		}
	}
	return paths
}

// withBestIDs gives each community of a rerun the id of the old one that it is most like, one to one.
// The peer's own ids change in every run, and it would be unfair to count that.
func withBestIDs(old, rerun map[string][]int64) map[string][]int64 {
	oldSizes, sizes, shared := map[int64]int{}, map[int64]int{}, map[[2]int64]int{}
	for key, path := range rerun {
		for _, was := range old[key] {
			oldSizes[was]++
		}
		for _, id := range path {
			sizes[id]++
			for _, was := range old[key] {
				shared[[2]int64{id, was}]++
			}
		}
	}
	likeness := func(p [2]int64) int { return 1_000_000 * shared[p] / (sizes[p[0]] + oldSizes[p[1]] - shared[p]) }
	pairs := slices.SortedFunc(maps.Keys(shared), func(p, q [2]int64) int { return slices.Compare(p[:], q[:]) })
	slices.SortStableFunc(pairs, func(p, q [2]int64) int { return likeness(q) - likeness(p) })
	ids, taken := map[int64]int64{}, map[int64]bool{}
	for _, p := range pairs {
		if _, named := ids[p[0]]; !named && !taken[p[1]] {
			ids[p[0]], taken[p[1]] = p[1], true
		}
	}
	for _, path := range rerun {
		for level, id := range path {
			path[level] = -1 - id
			if was, named := ids[id]; named {
				path[level] = was
			}
		}
	}
	return rerun
}

func levelsRow(g graph, method string, h hierarchy, later map[string][]int64) {
	var paths [][]int64
	var truth []int
	place, leaves, depth, lone := make([]int, g.N), map[int64]int{}, 0, 0
	for node := range g.N {
		if path := h.Paths[g.Key(node)]; path != nil {
			place[node], depth = len(paths), max(depth, len(path))
			paths, truth = append(paths, path), append(truth, g.Truth[node])
			leaves[path[len(path)-1]]++
		}
	}
	for _, size := range leaves {
		if size == 1 {
			lone++
		}
	}
	var amis, modularities []float64
	for level := range depth {
		ids := generate.AtLevel(paths, level)
		amis = append(amis, generate.AMI(ids, truth))
		modularities = append(modularities, modularityOf(g, func(node int32) int64 { return ids[place[node]] }))
	}
	nodes, communities := generate.Upheaval(h.Paths, later)
	row(g.name, method, seconds(h.Seconds), slices.Max(slices.Collect(maps.Values(leaves))), lone,
		fmt.Sprintf("%.2f", amis), fmt.Sprintf("%.2f", modularities),
		fmt.Sprintf("%.1f%%, %.1f%%", 100*nodes, 100*communities))
}

func modularityOf(g graph, community func(node int32) int64) float64 {
	q, share, volumes := 0.0, 1/float64(len(g.Edges)), map[int64]float64{}
	for _, e := range g.Edges {
		a, b := community(e[0]), community(e[1])
		volumes[a] += share / 2
		if volumes[b] += share / 2; a == b {
			q += share
		}
	}
	for _, volume := range volumes {
		q -= volume * volume
	}
	return q
}

func (b *bench) levelsAtScale(ctx context.Context, nodes int) error {
	g, err := lfr(nodes)
	if err != nil {
		return err
	}
	if err := b.timeLevels(ctx, g); err != nil {
		return err
	}
	if err := b.build(ctx); err != nil {
		return err
	}
	log.Print("loading ", g.name)
	db, err := openDatabase(g)
	if err != nil {
		return err
	}
	defer db.Close()
	cold, err := b.serve(ctx, db, func(*daemon) error {
		latencies, err := editor{db, rand.New(rand.NewPCG(1, 1))}.latencies(40)
		if err == nil {
			row(g.name, "100 changed edges, commit to `ccd.await`, 40 times", "", "", "", latencies)
			b.targets.add("100 changed edges with levels, median", latencies.median(), 1, math.Inf(-1), " s")
		}
		return err
	}, "--max-size", "100")
	series{cold}.print(g, "ccd-sync, cold")
	return err
}

func (b *bench) timeLevels(ctx context.Context, g graph) error {
	built, err := g.build()
	if err != nil {
		return err
	}
	var times [2]float64
	for k, bound := range []int{0, 100} {
		out, err := detect(ctx, built, 1, func(o *engine.Options) { o.MaxSize = bound })
		if err != nil {
			return err
		}
		times[k] = out.Seconds.median()
		row(g.name, fmt.Sprint("the engine alone, max_size ", bound), "", seconds(times[k]), "", "")
	}
	b.targets.add("Detection with levels, "+g.name, times[1]/times[0], 2.5, math.Inf(-1), "× the flat one")
	return nil
}
