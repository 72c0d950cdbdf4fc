package connector

import (
	"context"
	"slices"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/values"
	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/match"
	"ccdsync/internal/mirror"
	"ccdsync/internal/spelling"
)

// parseMarks reads what a row of the Nodes statement says of the job's own work. It leaves the node out of scope.
func (r *reading) parseMarks(row []any) mirror.Node {
	n := mirror.Node{ID: bolt.As[int64](row[cypher.NodeID]), Anchors: bolt.List[int64](row[cypher.NodeLinks])}
	n.Marks = r.rule.Read(row[cypher.NodeProperties:], bolt.As[bool](row[cypher.NodeIsMember]))
	flagged, usesLabel := row[cypher.NodeHasOutlierLabel].(bool)
	if usesLabel && n.Marks.Labelled && flagged != n.Marks.Outlier {
		n.Marks.Wrong |= label.Of(label.Outlier)
	}
	return n
}

// parseNode reads the whole row. It fails if a member lacks its key, unless such nodes are skipped.
func (r *reading) parseNode(ctx context.Context, row []any) (mirror.Node, error) {
	n := r.parseMarks(row)
	n.Node = engine.Node{
		Known: bolt.As[string](row[cypher.NodeKnown]), Part: bolt.As[string](row[cypher.NodePart]),
		Item: bolt.As[bool](row[cypher.NodeIsItem]),
	}
	n.InScope = n.Item || bolt.As[bool](row[cypher.NodeIsMember])
	n.Review = values.Review(n.Marks.Outlier, row[cypher.NodeProperties:])
	facts := cypher.NodeMatches + len(r.scope.Match)
	n.Values = match.Keys(r.scope.Match, row[cypher.NodeMatches:facts])
	n.Facts = r.settings.Measures.FactsOf(row[facts:])
	n.Labels = slices.DeleteFunc(bolt.List[string](row[cypher.NodeLabels]), func(name string) bool {
		return name == r.output.OutlierLabel || name == r.formerLabel
	})
	key, hasKey := row[cypher.NodeKey].(string)
	if r.scope.Key == "" || n.Item {
		key, hasKey = r.identity.ElementID(n.ID), true
	}
	_, tenantIsList := row[cypher.NodePart].(bool)
	n.Key, n.Keyless = key, n.InScope && (!hasKey || tenantIsList)
	switch {
	case !n.Keyless || r.scope.BadKey == config.BadKeySkip:
		return n, nil
	case !hasKey:
		return n, r.missingKey(ctx, n.ID)
	}
	return n, bolt.Errorf(ErrData, "the tenant %q (scope.split_by) of node %s is a list; a tenant must be a "+
		"single value"+orSkipKeys, r.scope.SplitBy, r.identity.ElementID(n.ID))
}

const orSkipKeys = ": correct it, or set scope.bad_key: skip"

func (r *reading) missingKey(ctx context.Context, id int64) error {
	properties, err := r.conn.Names(ctx, "MATCH (n) WHERE id(n) = $id UNWIND keys(n) AS key RETURN key", params{"id": id})
	if err != nil {
		return err
	}
	key, node := r.scope.Key, r.identity.ElementID(id)
	if slices.Contains(properties, key) {
		return bolt.Errorf(ErrData, "the key %q (scope.key) of node %s is a list; a key must be a single "+
			"value"+orSkipKeys, key, node)
	}
	return bolt.Errorf(ErrData, "node %s has no property %q (scope.key, which every node in scope needs "+
		"unless scope.bad_key is skip)%s", node, key, spelling.Suggest(key, properties, "That node has"))
}
