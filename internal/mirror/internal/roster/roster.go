// Package roster keeps a short record of a community's members, by which to tell later how many differ.
package roster

import (
	"encoding/binary"
	"hash/fnv"
	"math"
	"slices"
)

// mostEntries bounds a roster. That of a larger community is a sample: the members with the lowest
// hashes. A share of a tenth is then known to within about one point in a hundred.
const mostEntries = 1024

const entrySize = 4

// Roster is the hashes of the members' keys, in order, each as four big-endian bytes. It is stored, so
// this must not change.
type Roster []byte

// Of returns the roster of some keys.
func Of(keys []string) Roster {
	hashes := make([]uint32, len(keys))
	for i, key := range keys {
		hashes[i] = Hash(key)
	}
	slices.Sort(hashes)
	hashes = hashes[:min(len(hashes), mostEntries)]
	r := make(Roster, 0, entrySize*len(hashes))
	for _, hash := range hashes {
		r = binary.BigEndian.AppendUint32(r, hash)
	}
	return r
}

// Hash returns the entry for a key.
func Hash(key string) uint32 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(key))
	// Keys often differ only at their end, which FNV leaves in the low bits.
	sum := h.Sum64()
	return uint32((sum ^ sum>>29) * 0xbf58476d1ce4e5b9 >> 32)
}

// Hashes lists the entries.
func (r Roster) Hashes() []uint32 {
	hashes := make([]uint32, len(r)/entrySize)
	for i := range hashes {
		hashes[i] = r.at(i)
	}
	return hashes
}

func (r Roster) at(i int) uint32 { return binary.BigEndian.Uint32(r[entrySize*i:]) }

// Outdated reports whether those who have left r and those who have joined add up to a tenth of r.
func (r Roster) Outdated(now Roster) bool {
	if len(r) > 0 && slices.Equal(r, now) {
		return false
	}
	limit := uint32(math.MaxUint32)
	for _, of := range []Roster{r, now} {
		if len(of) >= entrySize*mostEntries {
			limit = min(limit, of.at(mostEntries-1))
		}
	}
	balance, before := map[uint32]int{}, 0
	for i := 0; i < len(r)/entrySize && r.at(i) <= limit; i++ {
		balance[r.at(i)]++
		before++
	}
	for i := 0; i < len(now)/entrySize && now.at(i) <= limit; i++ {
		balance[now.at(i)]--
	}
	differ := 0
	for _, count := range balance {
		differ += max(count, -count)
	}
	return 10*differ >= before
}
