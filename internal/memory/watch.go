package memory

import (
	"context"
	"runtime/metrics"
	"time"
)

// Watch returns a channel that is closed if the process's data all but fills the budget before ctx ends. An estimate
// cannot promise as much, since the cost of a trial depends on how many communities it finds.
func (b Budget) Watch(ctx context.Context) <-chan struct{} {
	full := make(chan struct{})
	go func() {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for tick := time.Tick(5 * time.Millisecond); ctx.Err() == nil; <-tick {
			// The rest is room for the garbage between two collections.
			if metrics.Read(live); live[0].Value.Uint64() > uint64(b.Bytes)/100*85 {
				close(full)
				return
			}
		}
	}()
	return full
}
