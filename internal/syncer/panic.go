package syncer

import (
	"errors"
	"fmt"

	"ccdsync/internal/panics"
)

// dropModelAfterPanic does nothing unless err is a caught panic. The model may
// then be half updated, and the cached one may lead to the same panic, so the
// next sync is a full run, which takes only the ids and events from the cache.
func (j *Job) dropModelAfterPanic(err error) {
	caught, ok := errors.AsType[*panics.Error](err)
	if !ok {
		return
	}
	if !j.panicked {
		j.log.Error("a sync panicked; the next one will be a full run",
			"panic", fmt.Sprint(caught.Value), "stack", caught.Stack)
	}
	j.panicked = true
	j.publish(nil, nil)
}

// followsPanic reports whether no sync has succeeded since one panicked. The
// job's record tells of a panic in an earlier process.
func (c *cycle) followsPanic() bool { return c.panicked || panics.IsMessage(c.record.LastError) }
