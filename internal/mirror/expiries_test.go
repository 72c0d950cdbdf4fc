package mirror

import (
	"maps"
	"math/rand/v2"
	"testing"
	"time"
)

// Each step moves the times of some pairs on, as an application does that stamps a relationship at each use.
func TestExpiriesMissNoPairAndStaySmall(t *testing.T) {
	const pairs, window = 50, 5000
	rng, e, leaves := rand.New(rand.NewPCG(1, 1)), newExpiries(nil), map[Pair]int64{}
	for now := range int64(20_000) {
		due := e.due(time.UnixMilli(now))
		maps.DeleteFunc(leaves, func(p Pair, at int64) bool {
			if _, read := due[p]; at <= now && !read {
				t.Fatalf("%v left the window at %d, and is not due at %d", p, at, now)
			}
			return at <= now
		})
		touched := Pair{rng.Int64N(pairs), 0}
		if touched.Source > 0 || now%window < 100 && now/window%2 == 0 {
			leaves[touched], due[touched] = now+window, struct{}{}
		}
		var found []expiry
		for p := range due {
			if at, counts := leaves[p]; counts {
				found = append(found, expiry{at, p})
			}
		}
		if e.advance(time.UnixMilli(now), found); e.Len() > 1200 {
			t.Fatalf("%d entries for %d pairs", e.Len(), pairs)
		}
	}
}
