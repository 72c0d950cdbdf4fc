package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

// node is a row of the Nodes statement.
type node struct {
	engine.Node
	id int64
	// inScope is true of members and of items.
	inScope bool
	// keyless marks a member whose key is missing, or a node whose part is a list, under Spec.SkipBadKeys.
	keyless bool
	marks   marks
	// review is nil for a node that has none of its properties.
	review *decisions
}

// parseNode fails if a member lacks its key, unless such nodes are skipped.
func (r reader) parseNode(ctx context.Context, m *Mirror, row []any) (node, error) {
	n := node{id: bolt.As[int64](row[cypher.NodeID]), marks: parseMarks(r.rule, row, m.lists), Node: engine.Node{
		Known: bolt.As[string](row[cypher.NodeKnown]), Item: bolt.As[bool](row[cypher.NodeIsItem]),
		Part: bolt.As[string](row[cypher.NodePart]),
	}}
	n.inScope = n.Item || bolt.As[bool](row[cypher.NodeIsMember])
	n.review = parseReview(n.marks.outlier, row[cypher.NodeOutlierSince:])
	isOurs := func(label string) bool { return label == r.spec.OutlierLabel || label == r.formerLabel }
	n.marks.labels = m.lists.addLabels(slices.DeleteFunc(bolt.List[string](row[cypher.NodeLabels]), isOurs))
	key, hasKey := row[cypher.NodeKey].(string)
	switch {
	case r.spec.Key == "" || n.Item:
		key = m.elementID(n.id)
	case n.inScope && !hasKey && r.spec.SkipBadKeys:
		n.keyless = true
	case n.inScope && !hasKey:
		return n, r.missingKey(ctx, m, n.id)
	}
	n.Key = key
	if _, isList := row[cypher.NodePart].(bool); isList && n.inScope {
		if n.keyless = true; !r.spec.SkipBadKeys {
			return n, bolt.Errorf(ErrData, "the tenant %q (scope.split_by) of node %s is a list; a tenant must be a "+
				"single value"+orSkipKeys, r.spec.SplitBy, m.elementID(n.id))
		}
	}
	return n, nil
}

// stripped reports whether a node carries the job's marks though it is no member, and forgets them.
func (n *node) stripped() bool {
	if n.inScope && !n.Item || !n.marks.present {
		return false
	}
	n.marks = marks{}
	return true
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
