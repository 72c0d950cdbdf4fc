package connector

import (
	"context"
	"fmt"
	"regexp"
	"slices"

	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/review"
	"ccdsync/internal/spelling"
)

// doubts is what the last pull found that may make the result useless.
type doubts struct {
	// ofRead stand until the next pull.
	ofRead []string
	// isolated counts the nodes that are tied to no other, of all the nodes.
	isolated, nodes int
	minSize         int
	// remedy says how the scope could tie its isolated nodes to others. It may be empty.
	remedy string
}

// Warnings says why the scope that was just pulled may not be what its user meant,
// and which setting mends that. result is the job's latest, or zero.
func (m *Mirror) Warnings(result engine.Summary) []string {
	return m.warnings(result, m.doubts.isolated, m.doubts.nodes)
}

func (m *Mirror) warnings(result engine.Summary, isolated, nodes int) []string {
	last := advice.Loose(result, isolated, nodes, m.doubts.minSize, m.doubts.remedy)
	return advice.Given(slices.Concat(m.doubts.ofRead, []string{m.foreignWarning(), m.hubs.warning, last})...)
}

// summarise returns the summary of the mirror's model, with the warnings about the scope added.
func (m *Mirror) summarise(model *review.Pinned) engine.Summary {
	s, isolated := model.Summary(), model.Isolated()
	if s.Edges == 0 {
		isolated = s.Nodes // even those that MinSize keeps from being outliers
	}
	s.Warning = advice.Join(append([]string{s.Warning}, m.warnings(s, isolated, s.Nodes)...)...)
	return s
}

// findDoubts looks over a pull that has given the mirror m.
func (p *pull) findDoubts(ctx context.Context, m *Mirror) {
	survey := m.graph.Survey(engine.Options{
		Algorithm: p.spec.Algorithm, MaxDegree: p.spec.MaxDegree, DampHubs: p.spec.DampHubs,
	})
	p.noteSurvey(ctx, m, survey)
	m.doubts = doubts{isolated: len(survey.Isolated), nodes: survey.Nodes, minSize: p.spec.MinSize}
	m.doubts.ofRead = slices.Concat(p.clockWarnings(), p.exclusionWarnings(ctx),
		[]string{p.weightWarning(), p.timeWarning(), p.partWarning(m.graph, survey.Nodes)})
	if advice.MostlyIsolated(m.doubts.isolated, survey.Nodes, p.spec.MinSize) {
		m.doubts.remedy = p.remedyForIsolation(ctx, m, survey.Isolated)
	}
}

// exclusionWarnings names an exclusion that looks like a slip. One that merely matches nothing may be meant for later.
func (p *pull) exclusionWarnings(ctx context.Context) []string {
	var warnings []string
	check := func(setting, kind string, excluded []string) {
		if len(excluded) == 0 {
			return
		}
		known := p.db.namesOfKind(ctx, kind)
		for _, name := range excluded {
			if nearest := spelling.Nearest(name, known); nearest != "" && !slices.Contains(known, name) &&
				!slices.Contains(slices.Concat(excluded, p.spec.Labels, p.spec.Through), nearest) {
				warnings = append(warnings,
					fmt.Sprintf("%s: nothing has the %s %q; did you mean %q?", setting, kind, name, nearest))
			}
		}
	}
	check("scope.exclude_labels", kindLabel, p.spec.ExcludeLabels)
	check("scope.exclude_types", kindType, p.spec.ExcludeTypes)
	return warnings
}

func (p *pull) timeWarning() string {
	if p.spec.Time == "" || len(p.found.expiries) > 0 || p.timeless == 0 {
		return ""
	}
	return fmt.Sprintf("at the last full read, no relationship was within scope.window, and only the %d with no %q "+
		"counted: widen the window, or check that scope.time holds dates, or Unix seconds or milliseconds",
		p.timeless, p.spec.Time)
}

func (p *pull) partWarning(g *engine.Graph, nodes int) string {
	if p.spec.SplitBy == "" {
		return ""
	}
	lacking := 0
	for node := range g.Len() {
		if !g.Item(node) && g.Part(node) == "" {
			lacking++
		}
	}
	if 2*lacking <= nodes {
		return ""
	}
	return fmt.Sprintf("at the last full read, %d of the %d nodes had no %q and so were clustered together: "+
		"set that property on them, or change scope.split_by", lacking, nodes, p.spec.SplitBy)
}

// readsClock matches the Cypher functions that give the present time.
var readsClock = regexp.MustCompile(`(?i)\b(timestamp\s*\(\s*\)|(local)?(datetime|date|time)` +
	`(\s*\(\s*(\{\s*timezone\s*:[^,}]*\}\s*)?\)|\.(realtime|statement|transaction)\b|\.truncate\s*\([^,()]*\)))`)

func (p *pull) clockWarnings() []string {
	var warnings []string
	for _, q := range p.spec.queries() {
		if call := readsClock.FindString(q.text); call != "" && !p.spec.Scheduled {
			warnings = append(warnings, fmt.Sprintf("%s reads the clock with %s, so its rows go out of date "+
				"without any commit: use scope.time and scope.window instead, or set trigger.schedule", q.setting, call))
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
