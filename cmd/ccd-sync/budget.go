package main

import (
	"context"
	"fmt"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/memory"
)

// A fileBudget keeps detect within the memory that it may use. It refuses early what clearly will not fit, and
// watches the rest.
type fileBudget struct{ memory.Budget }

// admitRows is asked while the file is read. Rows may yet turn out to be repeats, so it counts only what it takes to
// build the graph.
func (b fileBudget) admitRows(nodes, rows int) error {
	const perNode, perRow = 100, 20
	if need := config.Bytes(perNode*nodes + perRow*rows); need > b.Bytes {
		return wrongInput{fmt.Errorf("its first %d nodes and %d rows need about %v of memory, and %v; "+
			"use a smaller file, or allow more memory", nodes, rows, need, b.Budget)}
	}
	return nil
}

func (b fileBudget) admitGraph(g *engine.Graph, o engine.Options) error {
	// The estimate is for a run beside an older result, and here there is none.
	if need := config.Bytes(engine.EstimateMemory(g.Nodes(), g.Edges(), o) / 2); need > b.Bytes {
		return wrongInput{fmt.Errorf("%d nodes and %d edges with %d trials need about %v of memory or more, and %v; %s",
			g.Nodes(), g.Edges(), o.Trials, need, b.Budget, lessMemory)}
	}
	return nil
}

const lessMemory = "lower --trials or --workers, or allow more memory"

// within runs work, but returns at once if memory runs out. Some steps go on allocating for a while after a
// cancellation, and only the end of the process stops them.
func (b fileBudget) within(ctx context.Context, work func(context.Context) error) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	done := make(chan error, 1)
	go func() { done <- work(ctx) }()
	select {
	case err := <-done:
		return err
	case <-b.Watch(ctx):
		return wrongInput{fmt.Errorf("this graph needs more memory, and %v; %s", b.Budget, lessMemory)}
	}
}
