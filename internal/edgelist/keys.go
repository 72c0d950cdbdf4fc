package edgelist

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// The table of numbered nodes may always take 1 MiB, and grows with the nodes up to 64 MiB.
const (
	minDense, maxDense = 1 << 18, 1 << 24
	densePerNode       = 16
)

// keys hands each node to the sink once, and remembers its number.
type keys struct {
	sink sink
	// Most large files number their nodes, and an array finds those several
	// times faster than a map. It holds the sink's number plus one.
	dense []int32
	named map[string]int32
	// marked is the first key that starts like a comment.
	marked string

	count int
}

func (k *keys) add(key string) int32 {
	k.count++
	return k.sink.node(key)
}

func (k *keys) intern(key []byte) int32 {
	if n, ok := smallInteger(key); ok && n < min(minDense+densePerNode*k.count, maxDense) {
		if n >= len(k.dense) {
			k.dense = append(k.dense, make([]int32, n+1-len(k.dense))...)
		}
		if k.dense[n] == 0 {
			node, ok := k.named[string(key)] // It may have come before the table reached it.
			if !ok {
				node = k.add(string(key))
			}
			k.dense[n] = node + 1
		}
		return k.dense[n] - 1
	}
	node, ok := k.named[string(key)]
	if ok {
		return node
	}
	// An é is one letter, whether stored whole or as an e and an accent.
	text := string(key)
	composed := norm.NFC.String(text)
	if node, ok = k.named[composed]; !ok {
		node = k.add(composed)
		k.named[composed] = node
	}
	k.named[text] = node
	if k.marked == "" && isCommentMark(key[0]) {
		k.marked = composed
	}
	return node
}

// respelled returns a key such as 7.0 or 1e+05 if 7 or 100000 is a key too. A data frame does the first to a
// column of whole numbers once one of them is missing, and R does the second to round numbers.
func (k *keys) respelled() (first string) {
	for key := range k.named {
		if !strings.ContainsAny(key, ".eE") || !strings.ContainsAny(key[:1], "-0123456789") || first != "" && key > first {
			continue
		}
		n, err := strconv.ParseFloat(key, 64)
		if err != nil || n != math.Trunc(n) {
			continue
		}
		if n >= 0 && n < float64(len(k.dense)) && k.dense[int(n)] != 0 || k.hasName(strconv.FormatFloat(n, 'f', 0, 64)) {
			first = key
		}
	}
	return first
}

// strayWords returns the few keys that are no numbers, if all the others are. A footer or a row of units gives such.
func (k *keys) strayWords() (words []string) {
	for key := range k.named {
		if !isNumber(key) {
			if words = append(words, key); len(words) > 3 || 5*len(words) > k.count {
				return nil
			}
		}
	}
	slices.Sort(words)
	return words
}

// hasName reports whether a key other than a small number has been seen.
func (k *keys) hasName(key string) bool {
	_, ok := k.named[norm.NFC.String(key)]
	return ok
}
