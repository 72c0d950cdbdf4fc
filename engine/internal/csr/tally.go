package csr

// Tally adds up positive weights by key in a dense array, which is several
// times quicker than a map, and remembers which keys to wipe.
type Tally struct {
	// Sum is zero for every key that is not in Keys.
	Sum  []float64
	Keys []int32
}

// Cover makes room for the keys below n.
func (t *Tally) Cover(n int) {
	if n > len(t.Sum) {
		t.Sum = append(t.Sum, make([]float64, n-len(t.Sum))...)
	}
}

// Add adds w, which must be positive, to a key.
func (t *Tally) Add(key int32, w float64) {
	if t.Sum[key] == 0 {
		t.Keys = append(t.Keys, key)
	}
	t.Sum[key] += w
}

// Reset empties the tally, in time proportional to the keys used.
func (t *Tally) Reset() {
	for _, key := range t.Keys {
		t.Sum[key] = 0
	}
	t.Keys = t.Keys[:0]
}
