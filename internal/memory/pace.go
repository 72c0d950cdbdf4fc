package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// The heap of a large graph is mostly flat arrays that live long, so Go's default of
// letting it double would waste much. A small heap would be collected all the time at the same share.
const leastGarbagePercent, mostGarbagePercent, mostGarbage = 10, 100, 128 << 20

// PaceCollector keeps the garbage collector's target in line with the size of the heap, from now on.
// Only the first call counts.
func (b Budget) PaceCollector() { pacing.Do(b.pace) }

var pacing sync.Once

func (b Budget) pace() {
	// A value with a pointer is never batched with others, and so is collected in the next cycle.
	type marker struct{ _ *int }
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var adjust func(was int)
	adjust = func(was int) {
		metrics.Read(live)
		percent := b.garbagePercent(live[0].Value.Uint64())
		if percent != was {
			debug.SetGCPercent(percent)
		}
		runtime.AddCleanup(new(marker), adjust, percent)
	}
	adjust(0)
}

// garbagePercent returns the GOGC for a heap of so many live bytes.
func (b Budget) garbagePercent(live uint64) int {
	garbage := min(mostGarbage, uint64(b.Bytes)/32)
	return int(min(max(100*garbage/max(live, 1), leastGarbagePercent), mostGarbagePercent))
}
