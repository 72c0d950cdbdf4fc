// Package load imports a graph into Neo4j, and reads the outline of what a database holds.
package load

import (
	"context"
	"fmt"
	"slices"

	"ccdsync/connector"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

const loadBatch = 20_000

// loader imports one graph. It writes as the user, so that a daemon sees it.
type loader struct {
	conn        *bolt.Conn
	graph       *engine.Graph
	label, kind string  // quoted
	verb        string  // CREATE or MERGE
	ids         []int64 // by node
	kinds       idKinds // of the nodes that were there
}

// Options say how to import a graph.
type Options struct {
	Label, Type string
	// KeepWeights gives a weight only to the relationships that are new. It suits a source that has no weights.
	KeepWeights bool
	// Progress may be nil.
	Progress func(done, total int)
}

// Graph imports a graph as (:label {id})-[:relationshipType {weight}]->(:label),
// with an index on id, and returns the number of relationships in it. What is
// already there is matched, so loading again changes nothing, and finishes a
// load that was cut short. An id is text, unless the label already has
// integers for ids.
func Graph(ctx context.Context, db *connector.DB, g *engine.Graph, o Options) (int, error) {
	for _, name := range []string{o.Label, o.Type} {
		if _, err := cypher.Quote(name); err != nil {
			return 0, bolt.Errorf(bolt.ErrSettings, "%v", err)
		}
	}
	if slices.Contains(cypher.OwnLabels, o.Label) {
		return 0, bolt.Errorf(bolt.ErrSettings, "the label %s is reserved; choose another", o.Label)
	}
	l := &loader{conn: db.Conn(), graph: g, label: cypher.Quoted(o.Label), kind: cypher.Quoted(o.Type), verb: "CREATE",
		ids: make([]int64, g.Len())}
	occupied, err := l.conn.Exists(ctx, "MATCH (:"+l.label+") RETURN 1 LIMIT 1")
	if err != nil {
		return 0, err
	}
	// MERGE needs the index. Into an unused label CREATE does the same several
	// times faster, and the index is best built afterwards.
	if occupied {
		l.verb = "MERGE"
		if err := l.surveyIDs(ctx); err != nil {
			return 0, err
		}
		if err := l.index(ctx); err != nil {
			return 0, err
		}
	}
	if err := l.nodes(ctx); err != nil {
		return 0, err
	}
	if err := l.index(ctx); err != nil {
		return 0, err
	}
	return l.relationships(ctx, o)
}

func (l *loader) run(ctx context.Context, text string, p map[string]any) (any, error) {
	st := l.conn.Scan(text, p)
	st.AsUser = true
	return l.conn.Value(ctx, st)
}

func (l *loader) index(ctx context.Context) error {
	_, err := l.run(ctx, "CREATE INDEX IF NOT EXISTS FOR (n:"+l.label+") ON (n.id)", nil)
	if err == nil && l.verb == "MERGE" {
		_, err = l.run(ctx, "CALL db.awaitIndexes($seconds)", map[string]any{"seconds": int(l.conn.QueryTimeout.Seconds())})
	}
	if bolt.Code(err) == "Forbidden" {
		return nil // slower, but right
	}
	return err
}

func (l *loader) nodes(ctx context.Context) error {
	text := fmt.Sprintf("UNWIND range(0, size($keys) - 1) AS i %s (n:%s {id: $keys[i]}) RETURN collect([i, id(n)])",
		l.verb, l.label)
	for lo := 0; lo < l.graph.Len(); lo += loadBatch {
		var nodes []int
		var keys []string
		for node := lo; node < min(lo+loadBatch, l.graph.Len()); node++ {
			if l.graph.Live(node) {
				nodes, keys = append(nodes, node), append(keys, l.graph.Key(node))
			}
		}
		ids, err := l.idsFor(ctx, keys)
		if err != nil {
			return err
		}
		rows, err := l.run(ctx, text, map[string]any{"keys": ids})
		if err != nil {
			return err
		}
		for _, row := range bolt.List[[]any](rows) {
			l.ids[nodes[bolt.As[int64](row[0])]] = bolt.As[int64](row[1])
		}
	}
	return nil
}

func (l *loader) relationships(ctx context.Context, o Options) (int, error) {
	set := "SET"
	if o.KeepWeights && l.verb == "MERGE" {
		set = "ON CREATE SET"
	}
	text := fmt.Sprintf(`UNWIND range(0, size($sources) - 1) AS i
		MATCH (a) WHERE id(a) = $sources[i] MATCH (b) WHERE id(b) = $targets[i]
		%s (a)-[r:%s]->(b) %s r.weight = $weights[i]`, l.verb, l.kind, set)
	var sources, targets []int64
	var weights []float64
	total := 0
	flush := func(done int) error {
		_, err := l.run(ctx, text, map[string]any{"sources": sources, "targets": targets, "weights": weights})
		total += len(sources)
		sources, targets, weights = sources[:0], targets[:0], weights[:0]
		if o.Progress != nil {
			o.Progress(done, l.graph.Len())
		}
		return err
	}
	for node := range l.graph.Len() {
		for other, weight := range l.graph.Out(node) {
			sources, targets, weights = append(sources, l.ids[node]), append(targets, l.ids[other]), append(weights, weight)
			if len(sources) < loadBatch {
				continue
			}
			if err := flush(node); err != nil {
				return 0, err
			}
		}
	}
	err := flush(l.graph.Len())
	return total, err
}
