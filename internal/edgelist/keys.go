package edgelist

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// maxDense bounds the table of numbered nodes at 64 MiB.
const maxDense = 1 << 24

// keys hands each node to the sink once, and remembers its number.
type keys struct {
	sink sink
	// Most large files number their nodes, and an array finds those several
	// times faster than a map. It holds the sink's number plus one.
	dense []int32
	named map[string]int32
	// marked is the first key that starts like a comment.
	marked string
}

func (k *keys) intern(key []byte) int32 {
	if n, ok := smallInteger(key); ok && n < maxDense {
		if n >= len(k.dense) {
			k.dense = append(k.dense, make([]int32, n+1-len(k.dense))...)
		}
		if k.dense[n] == 0 {
			k.dense[n] = k.sink.node(string(key)) + 1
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
		node = k.sink.node(composed)
		k.named[composed] = node
	}
	k.named[text] = node
	if k.marked == "" && isCommentMark(key[0]) {
		k.marked = composed
	}
	return node
}

// respelled returns a key such as 7.0 if 7 is a key too. A data frame does
// that to a column of whole numbers once one of them is missing.
func (k *keys) respelled() (first string) {
	if len(k.dense) == 0 {
		return ""
	}
	for key := range k.named {
		if !isDigits(key[:1]) || !strings.ContainsAny(key, ".E") || first != "" && key > first {
			continue
		}
		n, err := strconv.ParseFloat(key, 64)
		if err == nil && n == math.Trunc(n) && n < float64(len(k.dense)) && k.dense[int(n)] != 0 {
			first = key
		}
	}
	return first
}

// hasName reports whether a key that is not a number has been seen.
func (k *keys) hasName(key string) bool {
	_, ok := k.named[norm.NFC.String(key)]
	return ok
}
