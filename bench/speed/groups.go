//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
)

// groups compares how well each method recovers known groups. Nothing is timed.
func (b *bench) groups(ctx context.Context) error {
	heading("Known groups, as the mean of three seeds", "Network", "Measure", "Default", "`resolution: 1`",
		"igraph Leiden", "Infomap", "CPM, tuned")
	for _, name := range append(slices.Clone(known.Labelled), "amazon", "wallets", "sites", "sites with zip") {
		k, err := known.Read(b.data, name)
		if errors.Is(err, fs.ErrNotExist) {
			log.Printf("leaving out %s: give its folder with -data", name)
			continue
		} else if err != nil {
			return err
		}
		if err := b.scoreGroups(ctx, name, k); err != nil {
			return err
		}
	}
	for _, p := range []generate.LFRParams{generate.SmallGroups(20000), generate.LargeGroups()} {
		n, err := generate.LFR(p, 1)
		if err != nil {
			return err
		}
		name := fmt.Sprintf("LFR, groups of %d–%d", p.MinSize, p.MaxSize)
		if err := b.scoreGroups(ctx, name, known.ByAMI(n)); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) scoreGroups(ctx context.Context, name string, k known.Groups) error {
	cells := []any{name, k.Measure}
	add := func(score float64) { cells = append(cells, fmt.Sprintf("%.2f", score)) }
	damped := name == "wallets" || k.Members < k.N
	chosen := func(o *engine.Options) { o.DampHubs = &damped }
	plain := func(o *engine.Options) {
		plainModularity(o)
		o.DampHubs = new(false)
	}
	for _, change := range []func(*engine.Options){chosen, plain} {
		score, err := k.Recovery(ctx, change)
		if err != nil {
			return err
		}
		add(score)
	}
	file, err := b.writeEdges(graph{name, k.Network})
	if err != nil {
		return err
	}
	var peers map[string][][][]int64 // by setting, seed and node
	if err := python(ctx, &peers, "groups.py", file, fmt.Sprint(k.N)); err != nil {
		return err
	}
	for _, peer := range []string{"leiden", "infomap", "cpm"} {
		best := 0.0
		for _, runs := range peers[peer] {
			var scores sample
			for _, labels := range runs {
				scores = append(scores, k.Score(labels[:k.Members]))
			}
			best = max(best, scores.mean())
		}
		add(best)
	}
	row(cells...)
	return nil
}
