package connector

import (
	"context"
	"errors"
	"slices"

	"ccdsync/connector/internal/bolt"
)

// Plugin says what the server's plugin can do. It is zero without one.
type Plugin struct {
	// Missing is an [ErrNoPlugin] if there is none that this release can use.
	Missing error
	// Locks means that it can try a lock without waiting for it, and Bulk that it can read and write packed bytes.
	Locks, Bulk bool
	// Problems say why it cannot, on this version of Neo4j.
	Problems []string
}

// ErrOldPlugin is the [ErrNoPlugin] for a plugin that is there, but too old.
var ErrOldPlugin = bolt.Errorf(ErrNoPlugin, "the ccd-sync plugin in Neo4j is too old for this release; "+
	"replace its jar with that of this release, and restart Neo4j")

// newestFeedColumn is the last that was added to ccd.changes. Any plugin that has it has all else that we call.
const newestFeedColumn = "created"

// AskPlugin learns what the plugin can do. That changes only when Neo4j restarts, and a claim or a pull follows that.
func (j *job) AskPlugin(ctx context.Context) (Plugin, error) {
	p, err := j.readPlugin(ctx)
	if errors.Is(err, ErrNoPlugin) {
		p, err = Plugin{Missing: err}, nil
	}
	if errors.Is(p.Missing, ErrOldPlugin) {
		j.warnOnce("working as without the plugin", p.Missing)
	}
	if err == nil {
		j.knownPlugin.Store(&p)
	}
	return p, err
}

func (j *job) readPlugin(ctx context.Context) (p Plugin, err error) {
	feed, err := j.conn.Stream(ctx, j.conn.Step("EXPLAIN CALL ccd.changes('', 0)", nil), func([]any) error { return nil })
	if err != nil {
		return p, pluginError(err)
	}
	if !slices.Contains(feed.Columns, newestFeedColumn) {
		return p, ErrOldPlugin
	}
	rows, err := j.conn.Rows(ctx, j.conn.Step("CALL ccd.capabilities()", nil))
	for _, row := range rows {
		switch row[0] {
		case "lock":
			p.Locks = true
		case "write":
			p.Bulk = true
		case "off":
			p.Problems = append(p.Problems, bolt.As[string](row[1]))
		}
	}
	return p, pluginError(err)
}

func (j *job) plugin() Plugin {
	if known := j.knownPlugin.Load(); known != nil {
		return *known
	}
	return Plugin{}
}

func pluginError(err error) error {
	switch bolt.Code(err) {
	case "ProcedureNotFound":
		return bolt.Errorf(ErrNoPlugin, "the server lacks the ccd-sync plugin; put its jar in Neo4j's plugins "+
			"folder and restart Neo4j")
	case "Forbidden":
		return bolt.Errorf(ErrNoPlugin, "the ccd-sync plugin is out of reach: %v", err)
	}
	return err
}
