package syncertest

import (
	"archive/zip"
	"encoding/csv"
	"strconv"
	"strings"
	"testing"

	"ccdsync/internal/generate"
	"ccdsync/internal/testsupport/neo4jtest"
)

// loader creates nodes, and then relationships between them by keys of its own.
type loader struct {
	t   testing.TB
	db  *neo4jtest.Server
	ids map[any]any
}

// nodes takes rows of a key and the node's properties.
func (l loader) nodes(label string, rows [][]any) {
	l.t.Helper()
	ids := l.db.Value(l.t, "UNWIND $rows AS row CREATE (n:"+label+") SET n = row[1] RETURN collect(id(n))",
		map[string]any{"rows": rows})
	for k, id := range ids.([]any) {
		l.ids[rows[k][0]] = id
	}
}

// relationships takes rows of two keys.
func (l loader) relationships(kind string, rows [][]any) {
	l.t.Helper()
	for _, row := range rows {
		row[0], row[1] = l.ids[row[0]], l.ids[row[1]]
	}
	l.db.Query(l.t, "UNWIND $rows AS row MATCH (a) WHERE id(a) = row[0] MATCH (b) WHERE id(b) = row[1] "+
		"CREATE (a)-[:"+kind+"]->(b)", map[string]any{"rows": rows})
}

// LoadSharing creates a network as in (:Customer {k})-[:HAS_CARD]->(:Card {number}).
func LoadSharing(t testing.TB, db *neo4jtest.Server, s generate.Sharing) {
	t.Helper()
	l, nodes, links := loader{t, db, map[any]any{}}, map[string][][]any{}, map[string][][]any{}
	for i, kind := range s.Kinds {
		property := "k"
		if i >= s.Members {
			property = "number"
		}
		nodes[kind] = append(nodes[kind], []any{int32(i), map[string]any{property: s.Key(i)}})
	}
	for _, e := range s.Edges {
		kind := "HAS_" + strings.ToUpper(s.Kinds[e[1]])
		links[kind] = append(links[kind], []any{e[0], e[1]})
	}
	for label, rows := range nodes {
		l.nodes(label, rows)
	}
	for kind, rows := range links {
		l.relationships(kind, rows)
	}
}

// LoadArchive creates the graph in a zip of neo4j-admin's CSV files, which have names such
// as x.nodes.Person.csv and x.relationships.KNOWS.csv. Relationships get no properties.
func LoadArchive(t testing.TB, db *neo4jtest.Server, path string) {
	t.Helper()
	archive, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close()
	l, links := loader{t, db, map[any]any{}}, map[string][][]any{}
	for _, file := range archive.File {
		name := strings.Split(file.Name, ".")
		if len(name) != 4 {
			continue
		}
		var rows [][]any
		table := readTable(t, file)
		for _, cells := range table[1:] {
			if name[1] == "nodes" {
				rows = append(rows, []any{cells[0], propertiesOf(table[0], cells)})
			} else {
				links[name[2]] = append(links[name[2]], []any{cells[0], cells[1]})
			}
		}
		if rows != nil {
			l.nodes(name[2], rows)
		}
	}
	for kind, rows := range links {
		l.relationships(kind, rows)
	}
}

func readTable(t testing.TB, file *zip.File) [][]string {
	t.Helper()
	content, err := file.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer content.Close()
	table, err := csv.NewReader(content).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func propertiesOf(header, cells []string) map[string]any {
	properties := map[string]any{}
	for k, cell := range cells {
		switch name, kind, _ := strings.Cut(header[k], ":"); {
		case name == "" || cell == "":
		case kind == "double":
			properties[name], _ = strconv.ParseFloat(cell, 64)
		default:
			properties[name] = cell
		}
	}
	return properties
}
