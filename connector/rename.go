package connector

import (
	"context"

	"ccdsync/connector/internal/cypher"
)

// Rename sets a community's customName, or removes it if name is empty. It reports whether the community has a node.
// The name is the user's, so it is written as the user would write it: under no lease, and in sight of the feed.
func (j *Job) Rename(ctx context.Context, community int64, name string) (found bool, err error) {
	statement := j.db.step(cypher.SetCustomName,
		params{"name": j.spec.Name, "community": community, "customName": orAbsent(name)})
	statement.AsUser = true
	rows, err := j.db.conn.Rows(ctx, statement)
	return len(rows) > 0, err
}
