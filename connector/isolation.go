package connector

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
)

// remedyForIsolation says why some nodes are tied to no other, and what would tie them. It may be empty.
func (p *pull) remedyForIsolation(ctx context.Context, m *Mirror, isolated []int) string {
	const sample = 200
	var ids []int64
	linked := 0
	for k := 0; k < len(isolated); k += 1 + len(isolated)/sample {
		if ids = append(ids, m.ids[isolated[k]]); m.graph.Degree(isolated[k]) > 0 {
			linked++
		}
	}
	if 2*linked > len(ids) {
		return p.whyEdgesDoNotCount(m)
	}
	if p.spec.custom() {
		return ""
	}
	// If this fails, the general advice has to do.
	rows, _ := p.db.conn.Rows(ctx, p.db.step(cypher.CommonestLinks, params{
		"ids": ids, "own": slices.Concat(cypher.OwnLabels, p.spec.ExcludeLabels),
		"excluded": append([]string{}, p.spec.ExcludeTypes...),
	}))
	for _, row := range rows {
		labels, kind := bolt.List[string](row[0]), bolt.As[string](row[1])
		if additions := p.spec.additionsFor(labels, kind); additions != nil {
			return fmt.Sprintf("they are linked by %q to %q nodes, so add %s", kind, labels[0], strings.Join(additions, " and "))
		}
	}
	if len(rows) > 0 && p.spec.Time != "" {
		return "their relationships are older than scope.window, so widen that, or set detect.min_size"
	}
	return ""
}

// additionsFor lists what the scope lacks to take in a link of some type to a node with some labels.
func (s *Spec) additionsFor(labels []string, kind string) []string {
	var additions []string
	inScope := func(label string) bool { return slices.Contains(s.Labels, label) || slices.Contains(s.Through, label) }
	if len(s.Labels) > 0 && !slices.ContainsFunc(labels, inScope) {
		additions = append(additions, fmt.Sprintf("%q to scope.through (--through)", labels[0]))
	}
	if !s.hasType(kind) {
		additions = append(additions, fmt.Sprintf("%q to scope.types", kind))
	}
	return additions
}

// whyEdgesDoNotCount is the remedy for nodes that are isolated though they have edges in scope.
func (p *pull) whyEdgesDoNotCount(m *Mirror) string {
	var causes []string
	remedy := "set detect.min_size to give them community 0"
	if len(p.spec.Through) > 0 {
		causes = append(causes, "to items that nobody else has")
	}
	if m.hubs.cutCount > 0 {
		causes, remedy = append(causes, "to hubs"), remedy+", or raise scope.max_degree"
	}
	if p.spec.SplitBy != "" {
		causes = append(causes, "to nodes with another value of scope.split_by")
	}
	return fmt.Sprintf("their edges lead only %s, so %s", strings.Join(causes, " or "), remedy)
}
