package connector

import (
	"slices"

	"ccdsync/connector/internal/owned"
)

// storedMarks is the marks of many nodes in a checkpoint. Most nodes have the same as many others.
type storedMarks struct {
	Distinct []plainMarks
	// Of has each node's place in Distinct.
	Of []uint32
}

// plainMarks is marks with its lists written out, and with fields that gob can see.
type plainMarks struct {
	Community, RunnerUp                       int64
	Gamma, OwnGamma                           float32
	Path                                      []int64
	Labels                                    []string
	Link                                      link
	Theirs                                    owned.Set
	Reason                                    int8
	Outlier, Sound, Detailed, Present, Barred bool
}

func (m *Mirror) storeMarks(nodes []int) storedMarks {
	stored, places := storedMarks{Of: make([]uint32, len(nodes))}, map[marks]uint32{}
	for i, node := range nodes {
		k := m.marks[node]
		place, seen := places[k]
		if !seen {
			place = uint32(len(stored.Distinct))
			places[k], stored.Distinct = place, append(stored.Distinct, plainMarks{
				k.community, k.runnerUp, k.gamma, k.ownGamma, m.lists.paths.at(k.path), m.lists.labels.at(k.labels),
				k.link, k.theirs, k.reason, k.outlier, k.sound, k.detailed, k.present, k.barred,
			})
		}
		stored.Of[i] = place
	}
	return stored
}

// fit reports whether they are the marks of so many nodes.
func (s storedMarks) fit(nodes int) bool {
	return len(s.Of) == nodes && (nodes == 0 || int(slices.Max(s.Of)) < len(s.Distinct))
}

// restore returns the marks by node, and adds their lists to l.
func (s storedMarks) restore(l *lists) []marks {
	distinct := mapped(s.Distinct, func(p plainMarks) marks {
		// With no names here, a field that is added to marks cannot be forgotten.
		return marks{
			p.Community, p.RunnerUp, p.Gamma, p.OwnGamma, l.addPath(p.Path), l.addLabels(p.Labels),
			p.Link, p.Theirs, p.Barred, p.Outlier, p.Reason, p.Sound, p.Detailed, p.Present,
		}
	})
	return mapped(s.Of, func(place uint32) marks { return distinct[place] })
}
