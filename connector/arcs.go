package connector

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/internal/measure"
	"ccdsync/internal/mirror"
)

// arc is one relationship as it was read. A value that it lacks, or that the scope does not need, is zero.
type arc struct {
	mirror.Pair
	weight, time any
	kind         string
	content      uint64
}

// parseArc reads an arc of Statements.Outgoing, which leads from the node near.
func parseArc(near int64, value any) arc {
	columns, isList := value.([]any)
	if !isList {
		return arc{Pair: mirror.Pair{Source: near, Target: bolt.As[int64](value)}}
	}
	a := arc{Pair: mirror.Pair{Source: near, Target: bolt.As[int64](columns[cypher.ArcEnd])}}
	a.weight = columns[cypher.ArcWeight]
	if len(columns) > cypher.ArcTime {
		a.kind, a.time = bolt.As[string](columns[cypher.ArcType]), columns[cypher.ArcTime]
		a.content = measure.Digest(a.kind, columns[cypher.ArcContent:])
	}
	return a
}

// eachArc hands visit the relationships that Outgoing or Incoming gives for
// ids, each as leading from its node in ids. done is told of each node.
func (r *reading) eachArc(
	ctx context.Context, read cypher.BulkRead, ids []int64, done func(), visit func(arc) error,
) error {
	return r.eachRow(ctx, read, ids, func(row []any) (int, error) {
		near, arcs := bolt.As[int64](row[0]), bolt.As[[]any](row[1])
		for _, value := range arcs {
			if err := visit(parseArc(near, value)); err != nil {
				return 0, err
			}
		}
		done()
		return len(arcs) + 1, nil
	})
}

// weigh returns what a relationship adds to its edge, and when it will leave the window.
// A bad weight or time is an error, unless such relationships are skipped.
func (r *reading) weigh(ctx context.Context, a arc) (mirror.Arc, error) {
	leaves, timeOK := r.leavesWindow(a.time)
	weight, weightOK := values.Weight(a.weight)
	weighed := mirror.Arc{Pair: a.Pair, Content: a.content}
	switch {
	case timeOK && leaves <= r.now.UnixMilli():
		return weighed, nil
	case (!timeOK || !weightOK) && r.scope.BadWeight == config.BadWeightSkip:
		weighed.Skipped = true
		return weighed, nil
	case !timeOK:
		return weighed, r.badArc(ctx, a, "time", a.time, "a date, a datetime, or Unix seconds or milliseconds")
	case !weightOK:
		return weighed, r.badArc(ctx, a, "weight", a.weight, "a finite number, 0 or more")
	}
	weighed.Weight = weight
	if factor, ok := r.scope.TypeWeights[a.kind]; ok {
		weighed.Weight = min(weight*factor, math.MaxFloat64)
	}
	if leaves != never {
		weighed.Leaves = leaves
	}
	return weighed, nil
}

func (r *reading) badArc(ctx context.Context, a arc, what string, value any, want string) error {
	return bolt.Errorf(ErrData, "%s from %s to %s has the %s %.60s; a %[4]s must be %[6]s: "+
		"correct it, or set scope.bad_weight: skip",
		r.nameBadArc(ctx, a.Pair), r.nameNode(ctx, a.Source), r.nameNode(ctx, a.Target), what, showValue(value), want)
}

func showValue(value any) string {
	if _, isNumber := value.(float64); isNumber {
		return fmt.Sprint(value)
	}
	if text, isText := value.(string); isText {
		return strconv.Quote(text)
	}
	return strings.Trim(strconv.Quote(fmt.Sprint(value)), `"`)
}

// nameBadArc and nameNode look up details for a message, so they make do
// without if the look-up fails.
func (r *reading) nameBadArc(ctx context.Context, ends mirror.Pair) string {
	if r.scope.EdgeQuery != "" {
		return "the row of scope.edge_query"
	}
	rows, _ := r.conn.Rows(ctx, r.conn.Step(r.cypher.Between, params{"source": ends.Source, "target": ends.Target}))
	for _, row := range rows {
		_, weightOK := values.Weight(row[2])
		if _, timeOK := r.leavesWindow(row[3]); !weightOK || !timeOK {
			return fmt.Sprintf("the %q relationship %v", row[1], row[0])
		}
	}
	return "a relationship"
}

func (r *reading) nameNode(ctx context.Context, id int64) string {
	name := r.identity.ElementID(id)
	_ = r.eachRow(ctx, r.cypher.Nodes, []int64{id}, func(row []any) (int, error) {
		if key, ok := row[cypher.NodeKey].(string); ok && !bolt.As[bool](row[cypher.NodeIsItem]) {
			name = strconv.Quote(key)
		}
		return 1, nil
	})
	return "node " + name
}
