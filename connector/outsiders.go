package connector

import (
	"context"
	"slices"
	"time"

	"ccdsync/internal/mirror"
)

// search is when the whole database was last searched for marks outside the scope, and how long that took.
type search struct {
	at   time.Time
	took time.Duration
}

// due reports whether to search again. A search reads every node of the database,
// however small the scope, so one that is slow gets a hundredth of the time.
func (s search) due(now time.Time) bool { return s.took < time.Second || now.Sub(s.at) >= 100*s.took }

// findOutsiders reads the nodes that may carry the job's marks outside its scope: those that left it, and copies of
// those that are in it. They may also show the user's own properties of the same names.
func (p *pull) findOutsiders(ctx context.Context, last *mirror.Mirror, lastSearch *search) error {
	exists := func(name string) bool { return slices.Contains(p.propertyNames, name) }
	if !slices.ContainsFunc(p.writtenNames(), exists) {
		return nil
	}
	start := time.Now()
	if last != nil && last.Database == p.identity.Database && !lastSearch.due(start) {
		return p.readOutsiders(ctx, p.builder.Suspects(last))
	}
	read := p.cypher.Outsiders
	if p.scope.Custom() {
		read = p.cypher.Marked
	}
	ids, err := p.scanIDs(ctx, read)
	if err == nil {
		err = p.readOutsiders(ctx, ids)
	}
	*lastSearch = search{start, time.Since(start)}
	return err
}

// readOutsiders looks at those of some nodes that are not in scope.
func (p *pull) readOutsiders(ctx context.Context, ids []int64) error {
	return p.eachNode(ctx, distinct(slices.DeleteFunc(ids, p.builder.Has)), func(row []any) (int, error) {
		return len(row), p.builder.Add(p.parseMarks(row))
	})
}
