package connector

import (
	"context"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/changes"
)

// page is one answer of the plugin's change feed.
type page struct {
	News
	// more means that the feed has more to say at once.
	more bool
}

// readFeed waits for news after a cursor. With no cursor, or one that the feed
// no longer covers, the whole scope is dirty.
func (j *job) readFeed(ctx context.Context, cursor string, wait time.Duration) (page, error) {
	st := j.conn.Step("CALL ccd.changes($cursor, $wait)", params{"cursor": cursor, "wait": wait.Milliseconds()})
	st.Timeout += wait
	row, err := j.conn.Named(ctx, st)
	if err != nil {
		return page{}, pluginError(err)
	}
	if _, current := row[newestFeedColumn]; !current {
		return page{}, ErrOldPlugin
	}
	namesJob := func(column string) bool { return slices.Contains(bolt.List[string](row[column]), j.name) }
	return page{more: bolt.As[bool](row["more"]), News: News{
		Via: config.SourcePlugin, Cursor: bolt.As[string](row["cursor"]),
		Dirty:   changes.Dirty(j.settings, j.cypher.Members, row),
		Refresh: namesJob("refresh"), Awaited: namesJob("awaitedJobs"),
	}}, nil
}
