package connector

import (
	"context"
	"slices"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/engine"
	"ccdsync/internal/advice"
	"ccdsync/internal/mirror"
)

// findDoubts looks over a pull that has given the mirror m, for what may make its result useless.
// If a look-up fails, the general advice has to do.
func (p *pull) findDoubts(ctx context.Context, m *mirror.Mirror) {
	p.found.Graph, p.found.Expiring = m.Graph(), !m.NextExpiry().IsZero()
	if len(p.scope.ExcludeLabels) > 0 {
		p.found.Labels = p.db.namesOfKind(ctx, kindLabel)
	}
	if len(p.scope.ExcludeTypes)+len(p.scope.Types)+len(p.scope.TypeWeights) > 0 {
		p.found.Types = p.db.namesOfKind(ctx, kindType)
	}
	survey, remedy := m.Survey(ctx, p.Captions, p.settings.Options()), ""
	if advice.MostlyIsolated(len(survey.Isolated), survey.Nodes, p.settings.Detect.MinSize) {
		remedy = p.remedyForIsolation(ctx, m, survey)
	}
	m.SetDoubts(survey, advice.OfRead(p.settings, p.found), remedy)
}

// remedyForIsolation looks at a sample of the nodes that are tied to no other.
func (p *pull) remedyForIsolation(ctx context.Context, m *mirror.Mirror, survey engine.Survey) string {
	const sample = 200
	var ids []int64
	linked := 0
	for k := 0; k < len(survey.Isolated); k += 1 + len(survey.Isolated)/sample {
		ids = append(ids, m.ID(survey.Isolated[k]))
		linked += min(m.Graph().Degree(survey.Isolated[k]), 1)
	}
	if 2*linked > len(ids) {
		return advice.EdgesDoNotCount(p.scope, len(survey.Hubs) > 0)
	}
	if p.scope.Custom() {
		return ""
	}
	rows, _ := p.conn.Rows(ctx, p.conn.Step(cypher.CommonestLinks, params{
		"ids": ids, "own": slices.Concat(cypher.OwnLabels, p.scope.ExcludeLabels),
		"excluded": append([]string{}, p.scope.TypesLeftOut()...),
	}))
	return advice.TakeIn(p.scope, mapped(rows, func(row []any) advice.Tie {
		return advice.Tie{Labels: bolt.List[string](row[0]), Type: bolt.As[string](row[1])}
	}))
}
