// Package edgelist reads edge lists as people save and publish them.
//
// It settles the delimiter, the header and the columns from the first lines,
// and then streams the rest. What it had to guess is in Report.Notes; what it
// cannot tell is an error that names the flag that decides it. Every fault of
// the file or the options is a *textfile.Error.
package edgelist

import (
	"context"
	"fmt"
	"io"
	"strings"

	"ccdsync/engine"
)

// Report says how a file was read.
type Report struct {
	Rows     int  // edges read, repeats and self-loops included
	Skipped  int  // rows left out for a bad weight
	Weighted bool // some row gives a weight
	// Notes are for the user: each guess made, and each kind of line left out.
	Notes []string
}

func (r *Report) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// Row is one edge. From and To index List.Keys.
type Row struct {
	From, To int32
	Weight   float64
}

// List is a file's rows, with repeats, self-loops and zero weights kept.
type List struct {
	Keys []string
	Rows []Row
}

// ReadList reads and checks the whole file, so that a caller can refuse it
// before storing any part.
func ReadList(ctx context.Context, r io.Reader, o Options) (*List, Report, error) {
	list := new(List)
	report, err := read(ctx, r, o, list)
	if err != nil {
		return nil, Report{}, err
	}
	return list, report, nil
}

// ReadGraph reads the file straight into a graph.
func ReadGraph(ctx context.Context, r io.Reader, o Options) (*engine.Graph, Report, error) {
	b := engine.NewBuilder()
	report, err := read(ctx, r, o, graphSink{b})
	if err != nil {
		return nil, Report{}, err
	}
	return b.Build(), report, nil
}

// A sink takes each node once, and then the edges between the numbers it gave.
type sink interface {
	node(key string) int32
	edge(Row) error
}

func (l *List) node(key string) int32 {
	l.Keys = append(l.Keys, key)
	return int32(len(l.Keys) - 1)
}

func (l *List) edge(r Row) error {
	l.Rows = append(l.Rows, r)
	return nil
}

type graphSink struct{ *engine.Builder }

func (g graphSink) node(key string) int32 {
	return int32(g.Add(engine.Node{Key: key, Item: strings.HasPrefix(key, itemPrefix)}))
}

func (g graphSink) edge(r Row) error { return g.Link(int(r.From), int(r.To), r.Weight) }
