package engine_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

// While one pair outweighs the rest, modularity sees the rest as one community.
func TestLongAHeavyPairLeavesNoTraceOnceItIsGone(t *testing.T) {
	planted := arcsOf(generate.Planted(8, 12, 0.6, 0.03, 1))
	for name, sound := range map[string]engine.Delta{"planted groups": planted, "two triangles": parse(twoTriangles)} {
		for _, weight := range []float64{30, 1e4, 1.7e12, 1e17, 1e300} {
			for _, at := range []int{0, len(sound.Arcs) - 1} {
				t.Run(fmt.Sprint(name, ", ", weight, " on arc ", at), func(t *testing.T) {
					mendHeavyArc(t, sound, at, weight)
				})
			}
		}
	}
}

func mendHeavyArc(t *testing.T, sound engine.Delta, at int, weight float64) {
	t.Helper()
	pair := sound.Arcs[at]
	weigh := func(w float64) engine.Delta {
		return engine.Delta{Arcs: []engine.Arc{{From: pair.From, To: pair.To, Weight: w}}}
	}
	spoiled := engine.Delta{Arcs: slices.Clone(sound.Arcs)}
	spoiled.Arcs[at].Weight = weight
	// Each small step is a twentieth of what is left, down to a weight that no longer matters.
	bitByBit := []engine.Delta{weigh(min(weight, 1e4))}
	for w := min(weight, 1e4); w > 1; w = math.Floor(w * 0.95) {
		bitByBit = append(bitByBit, weigh(w))
	}
	for how, steps := range map[string][]engine.Delta{
		"corrected":    {weigh(1)},
		"deleted":      {weigh(0)},
		"node deleted": {{Removed: []string{pair.From}}},
		"bit by bit":   append(bitByBit, weigh(1)),
	} {
		for _, change := range []func(*engine.Options){func(*engine.Options) {}, plainModularity, asPublished} {
			m := reload(t, mustDetect(t, spoiled, change, func(o *engine.Options) { o.Trials = 8 }))
			for _, step := range steps {
				m, _ = follow(t, m, step)
				live, fresh := m.Summary(), runAgain(t, m, engine.Delta{}, false).Summary()
				if live.Resolution == 1 && fresh.Resolution == 1 && live.Modularity < fresh.Modularity-0.02 {
					t.Fatalf("%s, after %+v: %+v, and afresh %+v", how, step, live, fresh)
				}
			}
			fresh := runAgain(t, m, engine.Delta{}, false).Summary()
			if err := audit(m); err != nil || m.Summary().Communities != fresh.Communities {
				t.Errorf("%s: %+v, %v; afresh %+v", how, m.Summary(), err, fresh)
			}
		}
	}
}

func TestTwoHeavyPairsCanBeCorrectedOneByOne(t *testing.T) {
	m := mustDetect(t, parse(twoTriangles+" a-b:1e17 e-f:1e17"))
	for _, text := range []string{"a-b", "c-a:2", "e-f"} {
		if m, _ = follow(t, m, parse(text)); audit(m) != nil {
			t.Fatalf("after %s: %v", text, audit(m))
		}
	}
	if s := m.Summary(); s.Communities != 2 {
		t.Errorf("%+v", s)
	}
}

// Fractional weights leave the running total a little above or below zero.
func TestEveryAlgorithmLosesAllEdgesAndGetsThemBack(t *testing.T) {
	for _, algorithm := range engine.Algorithms() {
		for _, text := range []string{"a-b", twoTriangles, "a-b:0.1 b-c:0.7 c-a:0.3 c-d:1e-3 d-e:33.3"} {
			whole := parse(text)
			var unlink engine.Delta
			var oneByOne, nodeByNode []engine.Delta
			for _, arc := range whole.Arcs {
				unlink.Arcs = append(unlink.Arcs, engine.Arc{From: arc.From, To: arc.To})
				oneByOne = append(oneByOne, engine.Delta{Arcs: []engine.Arc{{From: arc.From, To: arc.To}}})
				nodeByNode = append(nodeByNode, engine.Delta{Removed: []string{arc.From}})
			}
			for how, steps := range map[string][]engine.Delta{
				"at once": {unlink}, "one by one": oneByOne, "with their nodes": nodeByNode,
			} {
				t.Run(fmt.Sprint(algorithm.Name, ", ", text, ", ", how), func(t *testing.T) {
					m := mustDetect(t, whole, func(o *engine.Options) { o.Algorithm, o.Trials = algorithm.Name, 4 })
					for _, step := range slices.Concat(steps, []engine.Delta{parse("lone"), whole}) {
						m, _ = follow(t, m, step)
						s := m.Summary()
						if err := audit(m); err != nil || (s.Edges == 0 && s.Communities != s.Nodes) {
							t.Fatalf("after %+v: %+v, %v", step, s, err)
						}
					}
				})
			}
		}
	}
}
