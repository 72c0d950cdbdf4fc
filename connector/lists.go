package connector

import (
	"encoding/binary"
	"strings"
)

// lists numbers the lists that many nodes have in common, so that each node's marks need hold only a number.
type lists struct {
	labels numbered[string]
	paths  numbered[int64]
}

// numbered holds lists by number. 0 is the empty one.
type numbered[T any] struct {
	numbers map[string]uint32
	lists   [][]T
}

func (n *numbered[T]) add(key string, list []T) uint32 {
	if len(list) > 0 && n.numbers[key] == 0 {
		if n.numbers == nil {
			n.numbers = map[string]uint32{}
		}
		n.lists = append(n.lists, list)
		n.numbers[key] = uint32(len(n.lists))
	}
	return n.numbers[key]
}

func (n *numbered[T]) at(number uint32) []T {
	if number == 0 {
		return nil
	}
	return n.lists[number-1]
}

// addLabels relies on Neo4j to refuse a label with a zero byte.
func (l *lists) addLabels(labels []string) uint32 {
	return l.labels.add(strings.Join(labels, "\x00"), labels)
}

func (l *lists) addPath(path []int64) uint32 {
	var key []byte
	for _, id := range path {
		key = binary.AppendVarint(key, id)
	}
	return l.paths.add(string(key), path)
}
