package connector

import (
	"context"
	"time"

	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// startWatching takes a new count to compare with. What was committed before may be long past, and makes nothing busy.
func (j *job) startWatching(ctx context.Context) error { return j.recount(ctx, time.Now()) }

// recount is [poll.Activity.Recount], which only a job without the plugin's locks needs.
func (j *job) recount(ctx context.Context, quietSince time.Time) error {
	if j.plugin().Locks {
		return nil
	}
	return j.activity.Recount(ctx, quietSince)
}

// createNames comes before startWatching. The server creates a label or a type in a transaction of its own,
// which in the middle of a write would pass for somebody else's.
func (j *job) createNames(ctx context.Context) {
	if j.plugin().Locks {
		return
	}
	labels, types := []string{owned.CommunityLabel, owned.RetiredLabel}, []string{}
	if j.output.OutlierLabel != "" {
		labels = append(labels, j.output.OutlierLabel)
	}
	if layout, linked := cypher.Layouts[j.output.Links]; linked {
		member, parent := layout.Types()
		labels, types = append(labels, layout.Labels()...), []string{member, parent}
	}
	// If this is refused, the first write may be slower.
	_, _ = j.conn.Rows(ctx, j.conn.Step(cypher.CreateNames, params{"labels": labels, "types": types}))
}
