package syncertest

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/match"
	"ccdsync/internal/testsupport/neo4jtest"
)

// Dump is a whole database.
type Dump struct {
	nodes         []node
	relationships []map[string]any
	// now is when it was read.
	now time.Time
}

type node struct {
	element    string
	labels     []any
	properties map[string]any
}

func (n node) is(labels ...string) bool {
	return slices.ContainsFunc(labels, func(label string) bool { return slices.Contains(n.labels, any(label)) })
}

// Read reads a whole database.
func Read(t testing.TB, db *neo4jtest.Server) Dump {
	t.Helper()
	d := Dump{now: time.Now()}
	rows := db.Query(t, `MATCH (n) RETURN elementId(n) AS element, labels(n) AS labels, properties(n) AS properties`, nil)
	for _, row := range rows {
		d.nodes = append(d.nodes, node{row["element"].(string), row["labels"].([]any), row["properties"].(map[string]any)})
	}
	d.relationships = db.Query(t, `MATCH (a)-[r]->(b)
		RETURN elementId(a) AS source, elementId(b) AS target, type(r) AS type, properties(r) AS properties`, nil)
	return d
}

func (n node) excluded(scope config.Scope) bool {
	return n.is("CCDJob", "CCDCommunity", "CCDGraphRAG", "CCDRetired", "_Neodash_Dashboard") ||
		n.is(scope.ExcludeLabels...)
}

func (n node) item(scope config.Scope) bool {
	return !n.excluded(scope) && n.is(scope.Through...) && !n.is(scope.Labels...)
}

// values returns the keys of a member's matched values.
func (n node) values(scope config.Scope) []string {
	if n.item(scope) {
		return nil
	}
	var values []any
	for _, name := range scope.Match {
		values = append(values, n.properties[name])
	}
	return match.Keys(scope.Match, values)
}

// members returns the keys of the nodes in scope but for the items, by element id.
func (d Dump) members(scope config.Scope) map[string]string {
	keys, owners := map[string]string{}, map[string]int{}
	for _, n := range d.nodes {
		switch {
		case n.excluded(scope), n.item(scope), len(scope.Labels) > 0 && !n.is(scope.Labels...):
		case scope.Key == "":
			keys[n.element] = n.element
		default:
			if _, isList := n.properties[scope.Key].([]any); !isList && n.properties[scope.Key] != nil {
				keys[n.element] = fmt.Sprint(n.properties[scope.Key])
				owners[keys[n.element]]++
			} else if scope.BadKey != config.BadKeySkip {
				keys[n.element] = "no key"
			}
		}
	}
	if scope.BadKey == config.BadKeySkip {
		maps.DeleteFunc(keys, func(_, key string) bool { return owners[key] > 1 })
	}
	return keys
}

// Graph returns the graph of a scope that has no Cypher of its own, without its bad weights.
// A time must be in Unix milliseconds.
func (d Dump) Graph(scope config.Scope) *engine.Graph {
	b := engine.NewBuilder()
	keys := d.members(scope)
	for _, n := range d.nodes {
		if n.item(scope) {
			keys[n.element] = n.element
		}
		text := func(property string) string {
			if value := n.properties[property]; value != nil {
				return fmt.Sprint(value)
			}
			return ""
		}
		if key, ok := keys[n.element]; ok {
			number := b.Add(engine.Node{Key: key, Known: text(scope.KnownLabel), Item: n.item(scope), Part: text(scope.SplitBy)})
			for _, value := range n.values(scope) {
				_ = b.Link(number, b.Add(engine.Node{Key: value, Item: true}), max(scope.MinWeight, 1))
			}
		}
	}
	for _, r := range d.relationships {
		if r["source"] == nil || r["target"] == nil || r["type"] == nil { // The daemon deleted this link as it was read.
			continue
		}
		source, hasSource := keys[r["source"].(string)]
		target, hasTarget := keys[r["target"].(string)]
		switch rule := scope.RuleOf(r["type"].(string)); {
		case !hasSource || !hasTarget:
		case rule != 0:
			_ = b.Rule(b.Node(source), b.Node(target), rule)
		default:
			_ = b.AddEdge(source, target, d.weight(scope, r)) // refuses a bad weight
		}
	}
	return b.Build()
}

func (d Dump) weight(scope config.Scope, relationship map[string]any) float64 {
	kind, properties := relationship["type"].(string), relationship["properties"].(map[string]any)
	at, timed := properties[scope.Time].(int64)
	if len(scope.Types) > 0 && !slices.Contains(scope.Types, kind) || slices.Contains(scope.ExcludeTypes, kind) ||
		timed && scope.Window > 0 && d.now.Sub(time.UnixMilli(at)) >= scope.Window {
		return 0
	}
	weight := 1.0
	if value := properties[scope.Weight]; value != nil {
		weight, _ = strconv.ParseFloat(fmt.Sprint(value), 64)
	}
	if factor, ok := scope.TypeWeights[kind]; ok {
		weight *= factor
	}
	return weight
}
