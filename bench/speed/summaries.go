//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"maps"
	"slices"
	"strconv"

	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/known"
	"ccdsync/internal/testsupport/neo4jtest"
)

// lateChunks is how many chunks of text come one at a time, and promptSize the most entities in a leaf.
const lateChunks, promptSize = 20, 50

// summaries counts those that must be written again after one more chunk of an extracted graph.
func (b *bench) summaries(ctx context.Context) error {
	entities, err := known.ReadEntities(b.data)
	if errors.Is(err, fs.ErrNotExist) {
		log.Print("leaving out the entities: give their folder with -data")
		return nil
	}
	if err := errors.Join(err, b.build(ctx)); err != nil {
		return err
	}
	// The last chunks of the file add few entities, so the late ones are spread over all of it.
	var early, late []known.Chunk
	for i, chunk := range entities.Chunks {
		if every := len(entities.Chunks) / lateChunks; i%every == every/2 && len(late) < lateChunks {
			late = append(late, chunk)
		} else {
			early = append(early, chunk)
		}
	}
	heading("Summaries to rewrite after one more chunk", "Method", "Mean share", "Largest share")
	report := func(method string, shares sample) {
		row(method, fmt.Sprintf("%.1f%%", 100*shares.mean()), fmt.Sprintf("%.1f%%", 100*slices.Max(shares)))
	}
	theirs, err := b.rerunShares(ctx, early, late)
	if err != nil {
		return err
	}
	report("graspologic-native, run again", theirs)
	for _, reviseAt := range []string{"0", "0.1"} {
		ours, err := b.revisedShares(ctx, early, late, reviseAt)
		if err != nil {
			return err
		}
		report("ccd-sync, revise_at "+reviseAt, ours)
		b.targets.add("Summaries to rewrite at "+reviseAt, ours.mean()/theirs.mean(), 1, 0.05, "× the peer's")
	}
	return nil
}

func (b *bench) revisedShares(
	ctx context.Context, early, late []known.Chunk, reviseAt string,
) (shares sample, _ error) {
	db, err := startDatabase(neo4jtest.Options{})
	if err != nil {
		return nil, err
	}
	defer db.Close()
	if _, err := db.Try("CREATE INDEX FOR (e:__Entity__) ON (e.id)", nil); err != nil {
		return nil, err
	}
	for i, chunk := range slices.Concat(early, late) {
		if _, err := db.Try(known.AddChunk, chunk.Params()); err != nil {
			return nil, err
		} else if i < len(early)-1 {
			continue
		}
		err := b.command(ctx, db, "run", "--labels", "__Entity__", "--through", "Chunk", "--key", "id",
			"--links", "graphrag", "--max-size", strconv.Itoa(promptSize), "--revise-at", reviseAt).Run()
		if err != nil {
			return nil, err
		}
		rows, err := db.Try(`MATCH (c:__Community__) WITH c, coalesce(c.summarised <> c.revision, true) AS stale
			SET c.summarised = c.revision RETURN avg(toFloat(toInteger(stale))) AS share`, nil)
		if err != nil {
			return nil, err
		}
		shares = append(shares, rows[0]["share"].(float64))
	}
	return shares[1:], nil
}

// rerunShares gives the peer the relationships, as GraphRAG does. It counts only the communities whose members no
// earlier one had, which is fewer than must be rewritten.
func (b *bench) rerunShares(ctx context.Context, early, late []known.Chunk) (shares sample, _ error) {
	g := graph{"entities", generate.Network{}}
	var before map[string]bool
	for i, chunk := range slices.Concat(early, late) {
		for _, ends := range chunk.Relationships {
			from, _ := strconv.Atoi(ends[0]) // The entities are numbers.
			to, _ := strconv.Atoi(ends[1])
			g.Edges = append(g.Edges, [2]int32{int32(from), int32(to)})
		}
		if i < len(early)-1 {
			continue
		}
		var peer hierarchy
		file, err := b.writeEdges(g)
		if err := errors.Join(err, python(ctx, &peer, "levels.py", file, strconv.Itoa(promptSize))); err != nil {
			return nil, err
		}
		members, now, fresh := map[int64]string{}, map[string]bool{}, 0
		for _, key := range slices.Sorted(maps.Keys(peer.Paths)) {
			for _, id := range peer.Paths[key] {
				members[id] += key + " "
			}
		}
		for _, list := range members {
			if now[list] = true; !before[list] {
				fresh++
			}
		}
		before, shares = now, append(shares, float64(fresh)/float64(len(members)))
	}
	return shares[1:], nil
}
