package mirror

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"

	"ccdsync/internal/label"
)

// lists keeps one copy of each list that many nodes have in common.
type lists struct {
	labels map[string]*[]string
	paths  map[string]*label.IDs
}

func newLists() lists { return lists{map[string]*[]string{}, map[string]*label.IDs{}} }

// shareLabels relies on Neo4j to refuse a label with a zero byte.
func (l lists) shareLabels(labels []string) *[]string {
	if len(labels) == 0 {
		return nil
	}
	key := strings.Join(labels, "\x00")
	if l.labels[key] == nil {
		l.labels[key] = new(labels)
	}
	return l.labels[key]
}

func (l lists) sharePath(path *label.IDs) *label.IDs {
	if path == nil {
		return nil
	}
	var key []byte
	for _, id := range *path {
		key = binary.AppendVarint(key, id)
	}
	if l.paths[string(key)] == nil {
		l.paths[string(key)] = path
	}
	return l.paths[string(key)]
}

// distinct returns a sorted copy of a list, without its repeats.
func distinct[T cmp.Ordered](list []T) []T { return slices.Compact(slices.Sorted(slices.Values(list))) }

func mapped[T, U any](list []T, of func(T) U) []U {
	result := make([]U, len(list))
	for i, item := range list {
		result[i] = of(item)
	}
	return result
}
