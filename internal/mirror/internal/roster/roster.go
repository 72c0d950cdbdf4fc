// Package roster keeps a short record of a community's members or content, by which to tell later how much differs.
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

// Roster is the entries of some hashes, in order, each as four big-endian bytes. It is stored, so
// this must not change.
type Roster []byte

// Of returns the roster of some hashes.
func Of(whole []uint64) Roster {
	// An entry is hardly ever above four times the place at which the sample would end on average.
	limit := uint64(math.MaxUint32) * 4 * mostEntries / uint64(max(len(whole), 1))
	hashes := make([]uint32, 0, min(len(whole), 5*mostEntries))
	for _, hash := range whole {
		if hash>>32 <= limit {
			hashes = append(hashes, Entry(hash))
		}
	}
	slices.Sort(hashes)
	hashes = hashes[:min(len(hashes), mostEntries)]
	r := make(Roster, 0, entrySize*len(hashes))
	for _, hash := range hashes {
		r = binary.BigEndian.AppendUint32(r, hash)
	}
	return r
}

// Entry returns the part of a hash that a roster keeps.
func Entry(hash uint64) uint32 { return uint32(hash >> 32) }

// Hash returns that of a key.
func Hash(key string) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(key))
	// Keys often differ only at their end, which FNV leaves in the low bits.
	return stir(h.Sum64())
}

func stir(x uint64) uint64 { return (x ^ x>>29) * 0xbf58476d1ce4e5b9 }

// Join returns a hash of two numbers, in their order.
func Join(a, b uint64) uint64 { return stir(stir(stir(a)+b) + 1) }

// Hashes lists the entries.
func (r Roster) Hashes() []uint32 {
	hashes := make([]uint32, len(r)/entrySize)
	for i := range hashes {
		hashes[i] = r.at(i)
	}
	return hashes
}

func (r Roster) at(i int) uint32 { return binary.BigEndian.Uint32(r[entrySize*i:]) }

// Outdated reports whether a share of r has changed. An entry that gives way to another is one change.
func (r Roster) Outdated(now Roster, share float64) bool {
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
	left, joined := 0, 0
	for _, count := range balance {
		left, joined = left+max(count, 0), joined+max(-count, 0)
	}
	return float64(max(left, joined)) >= share*float64(before)-1e-9
}
