package engine_test

import (
	"runtime"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

func liveHeap() uint64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

func allocatedBytes() float64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.TotalAlloc)
}

// The heap is weighed between the trials of a second run, beside the first model.
func TestEstimateMemoryCoversASecondFullRun(t *testing.T) {
	for _, c := range []struct {
		mixing          float64
		trials, workers int
	}{{0.1, 8, 1}, {0.3, 4, 2}, {0.7, 4, 2}} {
		n, err := generate.LFR(generate.DefaultLFR(5000, c.mixing), 1)
		if err != nil {
			t.Fatal(err)
		}
		o := optionsWith(func(o *engine.Options) { o.Trials, o.Workers = c.trials, c.workers })
		liveHeap() // Pooled buffers outlast one collection.
		base, peak := liveHeap(), uint64(0)
		first, err := engine.Detect(t.Context(), assemble(t, arcsOf(n)), o)
		if err != nil {
			t.Fatal(err)
		}
		o.Progress = func(int, int) { peak = max(peak, liveHeap()) }
		if _, err := engine.Detect(t.Context(), assemble(t, arcsOf(n)), o); err != nil {
			t.Fatal(err)
		}
		runtime.KeepAlive(first)
		used, estimate := peak-base, engine.EstimateMemory(n.N, len(n.Edges), o)
		t.Logf("%+v: held %d bytes of an estimated %d", c, used, estimate)
		if used > estimate || used < estimate/4 {
			t.Errorf("%+v: the estimate is too low, or four times too high", c)
		}
	}
}
