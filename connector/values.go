package connector

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// node is a row of the Nodes statement.
type node struct {
	id      int64
	inScope bool
	// keyless marks a node in scope whose key is missing, under Spec.SkipBadKeys.
	keyless    bool
	key, known string
	marks      marks
}

// parseNode fails if a node in scope lacks its key, unless such nodes are skipped.
func (r reader) parseNode(ctx context.Context, m *Mirror, row []any) (node, error) {
	n := node{
		id: bolt.As[int64](row[cypher.NodeID]), inScope: bolt.As[bool](row[cypher.NodeInScope]),
		known: bolt.As[string](row[cypher.NodeKnown]), marks: parseMarks(row),
	}
	key, hasKey := row[cypher.NodeKey].(string)
	switch {
	case r.spec.Key == "":
		key = m.elementID(n.id)
	case n.inScope && !hasKey && r.spec.SkipBadKeys:
		n.keyless = true
	case n.inScope && !hasKey:
		return n, r.missingKey(ctx, m, n.id)
	}
	n.key = key
	return n, nil
}

const orSkipKeys = ": correct it, or set scope.bad_key: skip"

func (r reader) missingKey(ctx context.Context, m *Mirror, id int64) error {
	properties, err := r.db.names(ctx, "MATCH (n) WHERE id(n) = $id UNWIND keys(n) AS key RETURN key", params{"id": id})
	if err != nil {
		return err
	}
	if slices.Contains(properties, r.spec.Key) {
		return bolt.Errorf(ErrData, "the key %q (scope.key) of node %s is a list; a key must be a single "+
			"value"+orSkipKeys,
			r.spec.Key, m.elementID(id))
	}
	return bolt.Errorf(ErrData, "node %s has no property %q (scope.key, which every node in scope needs "+
		"unless scope.bad_key is skip)%s",
		m.elementID(id), r.spec.Key, suggest(r.spec.Key, properties, "That node has"))
}

func (r reader) duplicateKey(m *Mirror, key string, a, b int64) error {
	return bolt.Errorf(ErrData, "nodes %s and %s share the %q %q; scope.key must be unique in the scope"+orSkipKeys,
		m.elementID(min(a, b)), m.elementID(max(a, b)), r.spec.Key, key)
}

// parseWeight reads a weight: missing is 1, and text is read as a number.
func parseWeight(value any) (float64, bool) {
	var weight float64
	switch v := value.(type) {
	case nil:
		return 1, true
	case int64:
		weight = float64(v)
	case float64:
		weight = v
	case string:
		var err error
		if weight, err = strconv.ParseFloat(strings.TrimSpace(v), 64); err != nil {
			return 0, false
		}
	default:
		return 0, false
	}
	return weight, weight >= 0 && !math.IsInf(weight, 1)
}

// weigh returns the weight of a relationship. A bad one is an error, or else
// weighs nothing and is counted in skipped.
func (r reader) weigh(ctx context.Context, m *Mirror, source, target int64, value any, skipped *int) (float64, error) {
	if weight, ok := parseWeight(value); ok {
		return weight, nil
	}
	if r.spec.SkipBadWeights {
		*skipped++
		return 0, nil
	}
	return 0, bolt.Errorf(ErrData, "%s from %s to %s has the weight %.60s; a weight must be a finite number, 0 or "+
		"more: "+
		"correct it, or set scope.bad_weight: skip",
		r.nameBadArc(ctx, source, target), r.nameNode(ctx, m, source), r.nameNode(ctx, m, target), showValue(value))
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
func (r reader) nameBadArc(ctx context.Context, source, target int64) string {
	if r.spec.EdgeQuery != "" {
		return "the row of scope.edge_query"
	}
	rows, _ := r.db.conn.Rows(ctx, r.db.step(r.cypher.Between, params{"source": source, "target": target}))
	for _, row := range rows {
		if _, ok := parseWeight(row[2]); !ok {
			return fmt.Sprintf("the %q relationship %v", row[1], row[0])
		}
	}
	return "a relationship"
}

func (r reader) nameNode(ctx context.Context, m *Mirror, id int64) string {
	name := m.elementID(id)
	_ = r.eachRow(ctx, r.cypher.Nodes, []int64{id}, func(row []any) (int, error) {
		if key, ok := row[cypher.NodeKey].(string); ok {
			name = strconv.Quote(key)
		}
		return 1, nil
	})
	return "node " + name
}
