package history

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"
)

// hashOf stands for a key that has been erased.
func hashOf(key string) uint64 {
	sum := sha256.Sum256([]byte(key))
	return binary.BigEndian.Uint64(sum[:])
}

// Erase takes the keys of the nodes that have gone out of the history. Their changes stay, but name nobody. If keys
// are lasting, so that a node which comes with one is the same again, a hash stays in each key's place for Recognise.
func (l *Log) Erase(gone func(key string) bool, lasting bool) {
	erased := l.edit(func(c Change) (Change, bool) {
		if c.Gone || !gone(c.Key) {
			return c, false
		}
		if lasting {
			c.KeyHash = hashOf(c.Key)
			l.awaited[c.KeyHash] = true
		}
		c.Key, c.Gone = "", true
		return c, true
	})
	for i, b := range l.state.batches {
		for id, keys := range b.Namesakes {
			if slices.ContainsFunc(keys, gone) {
				edited := *l.state.batches[i]
				edited.Namesakes = maps.Clone(edited.Namesakes)
				edited.Namesakes[id] = slices.DeleteFunc(slices.Clone(keys), gone)
				l.state.batches[i], erased = &edited, true
			}
		}
	}
	l.outdated = l.outdated || erased
	l.publish()
}

func (l *Log) await(b *Batch) {
	for _, c := range b.Changes {
		if c.KeyHash != 0 {
			l.awaited[c.KeyHash] = true
		}
	}
}

// Recognise gives the nodes that have come back their changes again.
func (l *Log) Recognise(keys []string) {
	if len(l.awaited) == 0 {
		return
	}
	back := map[uint64]string{}
	for _, key := range keys {
		if hash := hashOf(key); l.awaited[hash] {
			back[hash] = key
			delete(l.awaited, hash)
		}
	}
	if len(back) == 0 {
		return
	}
	l.outdated = l.edit(func(c Change) (Change, bool) {
		key, found := back[c.KeyHash]
		c.Key, c.Gone, c.KeyHash = key, false, 0
		return c, found
	}) || l.outdated
	l.publish()
}

// edit replaces the changes for which replace says so, and reports whether there were any. Readers may hold the
// batches, so it makes copies.
func (l *Log) edit(replace func(Change) (Change, bool)) (edited bool) {
	l.state.batches = slices.Clone(l.state.batches)
	for i, b := range l.state.batches {
		for k, c := range b.Changes {
			if c, replaced := replace(c); replaced {
				if l.state.batches[i] == b {
					l.state.batches[i] = new(*b)
					l.state.batches[i].Changes = slices.Clone(b.Changes)
				}
				l.state.batches[i].Changes[k], edited = c, true
			}
		}
	}
	return edited
}

// Outdated reports whether the file has keys that were erased since it was last written afresh, or lacks any that
// were recognised.
func (l *Log) Outdated() bool { return l.outdated }

// Rewrite writes the file afresh.
func (l *Log) Rewrite() error {
	l.file.current = false
	return l.Mark(l.Reached())
}
