package connector

import (
	"cmp"
	"context"

	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/mirror"
)

// readRules gives the builder every rule in the database.
func (p *pull) readRules(ctx context.Context) (failure error) {
	if len(p.scope.RuleTypes()) == 0 {
		return nil
	}
	err := p.scanLists(ctx, p.cypher.AllRules, nil, func(items []any) {
		for _, row := range bolt.List[[]any](items) {
			if !p.comesLater(row[3]) {
				failure = cmp.Or(failure, p.builder.Rule(p.parseRule(row)))
			}
		}
	})
	return cmp.Or(err, failure)
}

// Rules is that of [mirror.Source].
func (r *reading) Rules(ctx context.Context, ids []int64, visit func(mirror.Rule) error) error {
	if len(r.scope.RuleTypes()) == 0 {
		return nil
	}
	return r.eachRow(ctx, r.cypher.Rules, ids, func(row []any) (int, error) { return 1, visit(r.parseRule(row)) })
}

func (j *job) parseRule(row []any) mirror.Rule {
	return mirror.Rule{
		Pair: mirror.Pair{Source: bolt.As[int64](row[0]), Target: bolt.As[int64](row[1])},
		Kind: j.scope.RuleOf(bolt.As[string](row[2])),
	}
}
