package dcsbm

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"ccdsync/engine/internal/csr"
)

// splitTries is how many random halves of a block are tried. Each may fall
// toward dense halves or toward linked ones, whichever the block really has.
const splitTries = 3

// A split is the part of a block that would do better in a new one.
type split struct {
	leaving []int32
	gain    float64
}

// grow adds blocks, up to limit in all, by splitting those that gain at least
// half as much as the best. It reports whether any block would split.
func (b *blocks) grow(ctx context.Context, limit int32, rng *rand.Rand) (bool, error) {
	members := make([][]int32, b.q)
	for _, i := range b.g.linked {
		members[b.labels[i]] = append(members[b.labels[i]], i)
	}
	var splits []split
	for r, nodes := range members {
		s, err := b.propose(ctx, int32(r), nodes, rng)
		if err != nil {
			return false, err
		}
		if s.leaving != nil {
			splits = append(splits, s)
		}
	}
	slices.SortStableFunc(splits, func(x, y split) int { return cmp.Compare(y.gain, x.gain) })
	for _, s := range splits {
		if b.q == limit || s.gain < splits[0].gain/2 {
			break
		}
		for _, i := range s.leaving {
			b.put(i, b.q)
		}
		b.q++
	}
	return len(splits) > 0, b.descend(ctx, slices.Clone(b.g.linked), csr.Identity(nil, int(b.q)), rng)
}

// propose looks for the best split of block r, and leaves b as it was.
func (b *blocks) propose(ctx context.Context, r int32, nodes []int32, rng *rand.Rand) (split, error) {
	spare, before := b.q, b.likelihood()
	b.q++
	defer func() { b.q-- }()
	best := split{gain: b.tolerance()}
	for range splitTries {
		for _, i := range nodes {
			if rng.Uint64()&1 == 0 {
				b.put(i, spare)
			}
		}
		if err := b.descend(ctx, nodes, []int32{r, spare}, rng); err != nil {
			return split{}, err
		}
		s := split{gain: b.likelihood() - before}
		for _, i := range nodes {
			if b.labels[i] == spare {
				s.leaving = append(s.leaving, i)
				b.put(i, r)
			}
		}
		if s.gain > best.gain {
			best = s
		}
	}
	return best, nil
}
