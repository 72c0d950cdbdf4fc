package memory

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestTheCollectorsTargetFollowsTheHeap(t *testing.T) {
	becomes := func(want uint64) {
		t.Helper()
		percent := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for range 1000 {
			runtime.GC()
			if metrics.Read(percent); percent[0].Value.Uint64() == want {
				return
			}
			time.Sleep(time.Millisecond)
		}
		t.Fatalf("GOGC is %d, not %d", percent[0].Value.Uint64(), want)
	}
	Find(256 << 20).PaceCollector()
	large := make([]byte, 100<<20)
	becomes(leastGarbagePercent)
	runtime.KeepAlive(large)
	becomes(mostGarbagePercent)
}
