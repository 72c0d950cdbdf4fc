package connector

import (
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
)

// fewNodes is the size of a graph below which a share of its nodes is no ground for a warning.
const fewNodes = 20

// doubts is what the last pull found that may make the result useless.
type doubts struct {
	// ofRead stand until the next pull.
	ofRead []string
	// widen says how the scope could reach what its isolated nodes are linked to. It may be empty.
	widen string
}

// Warnings says why the scope may not be what its user meant, and which setting mends that.
// result is the job's latest, or zero. It takes time linear in the nodes.
func (m *Mirror) Warnings(result engine.Summary) []string {
	warnings := slices.Clone(m.doubts.ofRead)
	if isolated := mostlyIsolated(m.graph); isolated != nil {
		return append(warnings, fmt.Sprintf("%d of the %d nodes have no edge in scope, so each is a community by itself: %s",
			len(isolated), m.graph.Nodes(), cmp.Or(m.doubts.widen, "leave them out, or take in what links them")))
	}
	if manyOutliers(result) && result.Status == "ok" {
		return append(warnings, fmt.Sprintf("%d of the %d nodes are outliers, so the flag singles out little: "+
			"leave nodes without edges out of the scope, or raise detect.outlier_gamma", result.Outliers, result.Nodes))
	}
	return warnings
}

// summarise returns the summary of the mirror's model, with the warnings about the scope added.
func (m *Mirror) summarise(model *engine.Model) engine.Summary {
	s, warnings := model.Summary(), m.doubts.ofRead
	// Isolated nodes are outliers, so a sound graph is spared their count.
	if manyOutliers(s) {
		warnings = m.Warnings(s)
	}
	if s.Warning != "" {
		warnings = append([]string{s.Warning}, warnings...)
	}
	s.Warning = strings.Join(warnings, "; ")
	return s
}

func manyOutliers(s engine.Summary) bool { return s.Nodes >= fewNodes && 3*s.Outliers > s.Nodes }

// mostlyIsolated returns the nodes without an edge if most are so, and otherwise nil.
func mostlyIsolated(g *engine.Graph) []int {
	var isolated []int
	for node := range g.Len() {
		if g.Live(node) && !hasEdge(g, node) {
			isolated = append(isolated, node)
		}
	}
	if g.Nodes() < fewNodes || 2*len(isolated) <= g.Nodes() {
		return nil
	}
	return isolated
}

func hasEdge(g *engine.Graph, node int) bool {
	for range g.Neighbours(node) {
		return true
	}
	return false
}

// findDoubts looks over a pull that has given the mirror m.
func (p *pull) findDoubts(ctx context.Context, m *Mirror) doubts {
	warnings := slices.DeleteFunc(append(p.clockWarnings(), p.weightWarning()), func(w string) bool { return w == "" })
	return doubts{warnings, p.howToWiden(ctx, m)}
}

// readsClock matches the Cypher functions that give the present time.
var readsClock = regexp.MustCompile(`(?i)\b(timestamp\s*\(\s*\)|(local)?(datetime|date|time)` +
	`(\s*\(\s*(\{\s*timezone\s*:[^,}]*\}\s*)?\)|\.(realtime|statement|transaction)\b|\.truncate\s*\([^,()]*\)))`)

func (p *pull) clockWarnings() []string {
	var warnings []string
	for _, q := range p.spec.queries() {
		if call := readsClock.FindString(q.text); call != "" && !p.spec.Scheduled {
			warnings = append(warnings, fmt.Sprintf("%s reads the clock with %s, so its rows go out of date "+
				"without any commit: set trigger.schedule", q.setting, call))
		}
	}
	return warnings
}

func (p *pull) weightWarning() string {
	mostlyMissing := 2*p.weightless > p.arcs
	switch {
	case p.spec.EdgeQuery == "" && p.spec.Weight != "" && mostlyMissing:
		return fmt.Sprintf("at the last full read, %d of the %d relationships had no %q and so weighed 1: "+
			"set that property on them, or change scope.weight", p.weightless, p.arcs, p.spec.Weight)
	case slices.Contains(p.edgeColumns, weightColumn):
		if mostlyMissing {
			return fmt.Sprintf("the column %s of scope.edge_query is null in %d of its %d rows, which so weigh 1: "+
				"check what it returns there", weightColumn, p.weightless, p.arcs)
		}
	case len(p.edgeColumns) > len(p.spec.edgeQuery().columns):
		unused := slices.DeleteFunc(slices.Clone(p.edgeColumns), func(column string) bool {
			return slices.Contains(p.spec.edgeQuery().columns, column)
		})
		return fmt.Sprintf("scope.edge_query has no column %s, so every row weighs 1 and nothing reads %q: "+
			"rename that column, or leave it out", weightColumn, unused)
	}
	return ""
}

// howToWiden asks Neo4j what a sample of the isolated nodes are linked to. It makes do without if that fails.
func (p *pull) howToWiden(ctx context.Context, m *Mirror) string {
	const sample = 200
	if p.spec.custom() {
		return ""
	}
	isolated := mostlyIsolated(m.graph)
	if isolated == nil {
		return ""
	}
	var ids []int64
	for k := 0; k < len(isolated); k += 1 + len(isolated)/sample {
		ids = append(ids, m.ids[isolated[k]])
	}
	rows, _ := p.db.conn.Rows(ctx, p.db.step(cypher.CommonestLinks, params{"ids": ids, "own": cypher.OwnLabels}))
	for _, row := range rows {
		labels, kind := bolt.List[string](row[0]), bolt.As[string](row[1])
		var advice []string
		inScope := func(label string) bool { return slices.Contains(p.spec.Labels, label) }
		if len(p.spec.Labels) > 0 && !slices.ContainsFunc(labels, inScope) {
			advice = append(advice, fmt.Sprintf("%q to scope.labels", labels[0]))
		}
		if len(p.spec.Types) > 0 && !slices.Contains(p.spec.Types, kind) {
			advice = append(advice, fmt.Sprintf("%q to scope.types", kind))
		}
		if advice != nil {
			return fmt.Sprintf("they are linked by %q to %q nodes, so add %s", kind, labels[0], strings.Join(advice, " and "))
		}
	}
	return ""
}
