package connector

import (
	"context"
	"errors"
	"slices"
)

// capabilities say what the server's plugin can do besides the feed. They are all false without one.
type capabilities struct {
	// lock is to try a lock without waiting for it, and share to try a shared one. read and write are in bulk.
	lock, share, read, write bool
}

// askPlugin learns the capabilities. They change only when Neo4j restarts, and a claim or a pull follows that.
func (j *Job) askPlugin(ctx context.Context) error {
	names, err := j.db.names(ctx, "CALL ccd.capabilities()", nil)
	if err != nil && !errors.Is(pluginError(err), ErrNoPlugin) {
		return err
	}
	can := func(name string) bool { return slices.Contains(names, name) }
	j.capabilities.Store(&capabilities{lock: can("lock"), share: can("share"), read: can("read"), write: can("write")})
	return nil
}

func (j *Job) plugin() capabilities {
	if known := j.capabilities.Load(); known != nil {
		return *known
	}
	return capabilities{}
}

// TriesLocks reports whether the plugin lets the job write without ever queueing for a lock.
func (j *Job) TriesLocks(ctx context.Context) (bool, error) {
	err := j.askPlugin(ctx)
	return j.plugin().lock, err
}
