package connector

import (
	"maps"
	"slices"
)

// badKeys are the nodes that Spec.SkipBadKeys leaves out of the graph. All nodes
// that share a key are left out, so that the graph does not depend on which came first.
type badKeys struct {
	// missing and shared hold the ids of nodes; shared gives each its key.
	missing map[int64]bool
	shared  map[int64]string
}

func newBadKeys() badKeys { return badKeys{map[int64]bool{}, map[int64]string{}} }

func (b badKeys) clone() badKeys {
	clone := newBadKeys()
	maps.Copy(clone.missing, b.missing)
	clone.shared = b.shared // Only a pull changes these.
	return clone
}

func (b badKeys) has(id int64) bool {
	_, shared := b.shared[id]
	return shared || b.missing[id]
}

// skip notes the nodes whose key is bad, and returns the rest and the ids of the bad ones that carry marks.
func (b badKeys) skip(nodes []node) (sound []node, marked []int64) {
	owners := make(map[string]int32, len(nodes))
	for _, n := range nodes {
		if !n.keyless {
			owners[n.Key]++
		}
	}
	sound = slices.DeleteFunc(nodes, func(n node) bool {
		switch {
		case n.keyless:
			b.missing[n.id] = true
		case owners[n.Key] > 1:
			b.shared[n.id] = n.Key
		default:
			return false
		}
		if n.marks.present {
			marked = append(marked, n.id)
		}
		return true
	})
	return sound, marked
}

// SkippedKeys returns how many nodes are left out because their key is missing or shared.
func (m *Mirror) SkippedKeys() int { return len(m.badKeys.missing) + len(m.badKeys.shared) }
