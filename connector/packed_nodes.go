package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/packed"
	"ccdsync/internal/label"
)

// eachNode hands visit the row of cypher.Statements.Nodes for each of many nodes, which it must not keep.
func (r *reading) eachNode(ctx context.Context, ids []int64, visit func(row []any) (int, error)) (err error) {
	if r.plugin().Bulk && r.output.Links == "" {
		if ids, err = r.eachPackedNode(ctx, ids, visit); err != nil {
			return err
		}
	}
	return r.eachRow(ctx, r.cypher.Nodes, ids, visit)
}

// eachPackedNode is eachNode by way of the plugin. It returns the nodes that it leaves
// to Cypher, which alone knows how to carry every type of value.
func (r *reading) eachPackedNode(
	ctx context.Context, ids []int64, visit func(row []any) (int, error),
) (left []int64, err error) {
	keys, columns := r.nodeProperties()
	facts := cypher.NodeMatches + len(r.scope.Match)
	row := make([]any, facts+len(r.settings.Facts()))
	pages := &pager{reading: r, read: cypher.PackedNodes, items: len(ids)}
	pages.params = func(lo, hi int) params { return params{"ids": ids[lo:hi], "keys": keys} }
	pages.take = func(_ int, page []any) (int, error) {
		data, kinds := packed.NewReader(bolt.As[[]byte](page[0])), mapped(bolt.As[[]any](page[1]), r.kindOf)
		count := 0
		for ; data.More(); count++ {
			id, kind := int64(data.Unsigned()), packed.Pick(data, kinds)
			row[cypher.NodeID], row[cypher.NodeLabels], row[cypher.NodeHasOutlierLabel] = id, kind.labels, kind.outlier
			row[cypher.NodeIsMember], row[cypher.NodeIsItem] = kind.member, kind.item
			for _, column := range columns {
				row[column] = data.Value()
			}
			if data.Err() != nil {
				break
			}
			if !packed.MakeText(row[cypher.NodeKey:cypher.NodePart+1]) || !packed.MakeText(row[cypher.NodeMatches:facts]) ||
				!packed.Exact(row[facts:]) {
				left = append(left, id)
			} else if _, err := visit(row); err != nil {
				return 0, err
			}
		}
		return count, data.Err()
	}
	err = pages.run(ctx)
	return left, err
}

// nodeProperties lists those that the job reads of a node, and the column of each.
// It leaves out any that the database has never had.
func (r *reading) nodeProperties() (keys []string, columns []int) {
	add := func(column int, names ...string) {
		for i, name := range names {
			if slices.Contains(r.propertyNames, name) {
				keys, columns = append(keys, name), append(columns, column+i)
			}
		}
	}
	add(cypher.NodeKey, r.scope.Key, r.scope.KnownLabel, r.scope.SplitBy)
	add(cypher.NodeMatches, slices.Concat(r.scope.Match, r.settings.Facts())...)
	for p := range (r.properties() | label.Decisions).All() {
		add(cypher.NodeProperties+int(p), p.Name(r.output.Prefix))
	}
	return keys, columns
}

// nodeKind is the columns of a row that follow from the node's labels.
type nodeKind struct {
	labels, outlier any
	member, item    bool
}

func (j *job) kindOf(list any) nodeKind {
	labels := bolt.List[string](list)
	kind := nodeKind{labels: list, member: j.cypher.Members.Admits(labels), item: j.cypher.Items.Admits(labels)}
	if j.output.OutlierLabel != "" {
		kind.outlier = slices.Contains(labels, j.output.OutlierLabel)
	}
	return kind
}
