package generate

import (
	"math/rand/v2"
	"slices"
)

// rewireTries bounds the search for an edge to trade ends with. Some degree
// sequences have no simple graph, so a pair must be given up at some point.
const rewireTries = 200

// wiring is the configuration model: it pairs stubs at random into a simple
// graph with given degrees.
type wiring struct {
	rng        *rand.Rand
	start, end []int // node i's neighbours so far are adjacent[start[i]:end[i]]
	adjacent   []int32
}

func newWiring(rng *rand.Rand, degree []int32) *wiring {
	start, total := make([]int, len(degree)), 0
	for i, k := range degree {
		start[i] = total
		total += int(k)
	}
	return &wiring{rng: rng, start: start, end: slices.Clone(start), adjacent: make([]int32, total)}
}

// match pairs the stubs, which it overwrites. A pair that is not allowed, or is
// linked already, trades ends with a good pair; that keeps every degree.
func (w *wiring) match(stubs []int32, allowed func(a, b int32) bool) {
	w.rng.Shuffle(len(stubs), func(i, j int) { stubs[i], stubs[j] = stubs[j], stubs[i] })
	free := func(a, b int32) bool { return allowed(a, b) && !slices.Contains(w.neighbours(a), b) }
	good := stubs[:0]
	var bad [][2]int32
	for i := 0; i+1 < len(stubs); i += 2 {
		if a, b := stubs[i], stubs[i+1]; free(a, b) {
			w.link(a, b)
			good = append(good, a, b)
		} else {
			bad = append(bad, [2]int32{a, b})
		}
	}
	for _, pair := range bad {
		a, b := pair[0], pair[1]
		for try := 0; try < rewireTries && len(good) > 0; try++ {
			i := w.rng.IntN(len(good))
			x, y := good[i], good[i^1]
			if !free(a, x) {
				continue
			}
			// Either y takes b and the pair is mended, or y is the new loose
			// end: in a dense community it may have more room than a had.
			w.unlink(x, y)
			w.link(a, x)
			good[i^1], a = a, y
			if free(a, b) {
				w.link(a, b)
				good = append(good, a, b)
				break
			}
			a, b = b, a
		}
	}
}

func (w *wiring) neighbours(node int32) []int32 { return w.adjacent[w.start[node]:w.end[node]] }

func (w *wiring) link(a, b int32) {
	w.adjacent[w.end[a]], w.adjacent[w.end[b]] = b, a
	w.end[a]++
	w.end[b]++
}

func (w *wiring) unlink(a, b int32) {
	for _, arc := range [][2]int32{{a, b}, {b, a}} {
		list := w.neighbours(arc[0])
		list[slices.Index(list, arc[1])] = list[len(list)-1]
		w.end[arc[0]]--
	}
}

func (w *wiring) edges() [][2]int32 {
	edges := make([][2]int32, 0, len(w.adjacent)/2)
	for a := range int32(len(w.start)) {
		for _, b := range w.neighbours(a) {
			if a < b {
				edges = append(edges, [2]int32{a, b})
			}
		}
	}
	return edges
}
