package syncer

import (
	"ccdsync/engine"
	"ccdsync/internal/mirror"
	"ccdsync/internal/naming"
)

// largestListed is how many communities a summary names.
const largestListed = 5

// Named is a community in a summary.
type Named struct {
	ID   int64 `json:"id"`
	Size int   `json:"size"`
	mirror.Description
}

// largestWritten names the largest communities at the top, as they stand in Neo4j.
func largestWritten(m *mirror.Mirror) []Named {
	var list []Named
	for _, c := range m.Largest(largestListed) {
		list = append(list, Named{c.ID, c.Size, c.Shown()})
	}
	return list
}

// LargestOf names the largest communities at the top of a model by their members' keys.
func LargestOf(model *engine.Model) []Named {
	var list []Named
	for _, c := range model.Communities() {
		if c.ID == 0 || len(list) == largestListed {
			continue
		}
		var keys []string
		for _, node := range model.Central(c.ID, naming.Namesakes) {
			keys = append(keys, model.Graph().Key(node))
		}
		list = append(list, Named{c.ID, c.Size, mirror.Description{Name: naming.Name(c.ID, keys, nil)}})
	}
	return list
}
