package roster

import (
	"encoding/hex"
	"fmt"
	"testing"
)

func between(from, to int) Roster {
	var keys []uint64
	for i := from; i < to; i++ {
		keys = append(keys, Hash(fmt.Sprint("4:1f3a:", i)))
	}
	return Of(keys)
}

func TestATenthOfTheMembersOutdatesARoster(t *testing.T) {
	for _, c := range []struct {
		size, left, joined int
		want               bool
	}{
		{1, 0, 0, false}, {1, 1, 1, true}, {10, 0, 1, true}, {11, 1, 0, false}, {0, 0, 5, true},
		{900, 0, 89, false}, {900, 89, 89, false}, {900, 90, 90, true}, {900, 90, 0, true},
		{2000, 0, 140, false}, {2000, 0, 270, true}, {20_000, 1400, 1400, false}, {20_000, 2640, 2640, true},
	} {
		for start := 0; start < 2_000_000; start += 1_000_000 {
			before, now := between(start, start+c.size), between(start+c.left, start+c.size+c.joined)
			if before.Outdated(now, 0.1) != c.want || len(now) > 4096 {
				t.Errorf("%+v from %d: got the opposite, from %d bytes", c, start, len(now))
			}
		}
	}
}

func TestTheStoredFormIsFixed(t *testing.T) {
	if got := hex.EncodeToString(Of([]uint64{Hash("a"), Hash("b")})); got != "7750e901f7e8e6f7" {
		t.Errorf("got %s", got)
	}
}
