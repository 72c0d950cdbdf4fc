package load

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"ccdsync/connector"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// Schema is what a database holds, in outline.
type Schema struct {
	// Labels leaves out those of ccd-sync.
	Labels map[string]LabelInfo
	// Links lists the commonest first.
	Links []Link
}

// LabelInfo describes the nodes of one label.
type LabelInfo struct {
	Nodes int
	// Key is a property that a constraint keeps unique, or else an id that every node has and no two share.
	// It may be empty.
	Key string
	// Properties lists those that hold text or whole numbers, on a sample of the nodes.
	Properties []Property
}

// Property counts the values of one in a sample. Longest is in characters.
type Property struct {
	Name                     string
	Count, Distinct, Longest int
}

// Link describes the relationships of one type from one label to another. A node
// with several labels counts under the one that has most nodes, and one with none under "".
type Link struct {
	From, Type, To string
	// Count may come from a sample.
	Count int
	// Numbers and Times list the type's properties that hold such values.
	Numbers, Times []string
}

// ReadSchema reads the database's labels, types and constraints.
func ReadSchema(ctx context.Context, db *connector.DB) (Schema, error) {
	conn := db.Conn()
	s := Schema{Labels: map[string]LabelInfo{}}
	if err := readLabels(ctx, conn, s.Labels); err != nil {
		return Schema{}, err
	}
	types, err := conn.Names(ctx, "CALL db.relationshipTypes()", nil)
	if err != nil {
		return Schema{}, err
	}
	for _, kind := range slices.DeleteFunc(types, func(kind string) bool { return cypher.Quoted(kind) == "" }) {
		links, err := readLinks(ctx, conn, kind, s.Labels)
		if err != nil {
			return Schema{}, err
		}
		s.Links = append(s.Links, links...)
	}
	slices.SortFunc(s.Links, func(x, y Link) int {
		return cmp.Or(y.Count-x.Count, cmp.Compare(x.Type, y.Type), cmp.Compare(x.From, y.From), cmp.Compare(x.To, y.To))
	})
	return s, nil
}

func readLabels(ctx context.Context, conn *bolt.Conn, into map[string]LabelInfo) error {
	labels, err := userLabels(ctx, conn)
	if err != nil {
		return err
	}
	keys, err := conn.Rows(ctx, conn.Step(cypher.UniqueKeys, nil))
	if err != nil && bolt.Code(err) != "Forbidden" { // A user without that right gets no keys.
		return err
	}
	for _, label := range labels {
		nodes, err := conn.Value(ctx, conn.Step("MATCH (:"+cypher.Quoted(label)+") RETURN count(*)", nil))
		if err != nil {
			return err
		}
		info := LabelInfo{Nodes: int(bolt.As[int64](nodes))}
		sample, err := conn.Rows(ctx, conn.Step(cypher.PropertySample(cypher.Quoted(label)), nil))
		if err != nil {
			return err
		}
		for _, row := range sample {
			count := func(column int) int { return int(bolt.As[int64](row[column])) }
			if name := bolt.As[string](row[0]); cypher.Quoted(name) != "" {
				info.Properties = append(info.Properties, Property{name, count(1), count(2), count(3)})
			}
		}
		if at := slices.IndexFunc(keys, func(row []any) bool { return row[0] == label }); at >= 0 {
			info.Key = bolt.As[string](keys[at][1])
		} else if info.Key, err = uniqueID(ctx, conn, label, info); err != nil {
			return err
		}
		into[label] = info
	}
	return nil
}

// uniqueID returns "id" if that tells the nodes of a label apart, as it does after a load.
func uniqueID(ctx context.Context, conn *bolt.Conn, label string, info LabelInfo) (string, error) {
	if !slices.ContainsFunc(info.Properties, func(p Property) bool { return p.Name == "id" && p.Count == p.Distinct }) {
		return "", nil
	}
	rows, err := conn.Rows(ctx, conn.Scan(cypher.HasUniqueID(cypher.Quoted(label)), nil))
	if errors.Is(err, bolt.ErrTooLarge) {
		return "", nil
	}
	if len(rows) == 0 {
		return "", err
	}
	return "id", nil
}

func readLinks(ctx context.Context, conn *bolt.Conn, kind string, labels map[string]LabelInfo) ([]Link, error) {
	properties, err := conn.Rows(ctx, conn.Step(cypher.RelationshipProperties(cypher.Quoted(kind)), nil))
	if err != nil {
		return nil, err
	}
	var numbers, times []string
	for _, row := range properties {
		if name := bolt.As[string](row[0]); bolt.As[bool](row[1]) {
			numbers = append(numbers, name)
		} else if bolt.As[bool](row[2]) {
			times = append(times, name)
		}
	}
	rows, err := conn.Rows(ctx, conn.Scan(cypher.Ends(cypher.Quoted(kind)), nil))
	links := map[[2]string]Link{}
	for _, row := range rows {
		isOurs := func(label string) bool { return slices.Contains(cypher.OwnLabels, label) }
		if slices.ContainsFunc(slices.Concat(bolt.List[string](row[0]), bolt.List[string](row[1])), isOurs) {
			continue
		}
		from, to := mainLabel(bolt.List[string](row[0]), labels), mainLabel(bolt.List[string](row[1]), labels)
		ends := [2]string{from, to}
		links[ends] = Link{from, kind, to, links[ends].Count + int(bolt.As[int64](row[2])), numbers, times}
	}
	return slices.Collect(maps.Values(links)), err
}

func mainLabel(names []string, labels map[string]LabelInfo) string {
	main := ""
	for _, name := range slices.Sorted(slices.Values(names)) {
		if labels[name].Nodes > labels[main].Nodes {
			main = name
		}
	}
	return main
}

// Degrees counts the nodes of a label by how many neighbours of another label they have,
// along relationships of some types in either direction. It leaves out those that have none.
func Degrees(ctx context.Context, db *connector.DB, label string, types []string, other string) (map[int]int, error) {
	conn := db.Conn()
	text, err := cypher.Degrees(label, types, other)
	if err != nil {
		return nil, bolt.Errorf(bolt.ErrSettings, "%v", err)
	}
	rows, err := conn.Rows(ctx, conn.Scan(text, nil))
	counts := map[int]int{}
	for _, row := range rows {
		counts[int(bolt.As[int64](row[0]))] = int(bolt.As[int64](row[1]))
	}
	return counts, err
}

// userLabels lists the labels in use, but for ours and those that cannot be quoted.
func userLabels(ctx context.Context, conn *bolt.Conn) ([]string, error) {
	labels, err := conn.Names(ctx, "CALL db.labels()", nil)
	return slices.DeleteFunc(labels, func(label string) bool { return !cypher.IsUserLabel(label) }), err
}
