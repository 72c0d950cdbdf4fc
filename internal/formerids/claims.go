package formerids

import (
	"cmp"
	"maps"
	"slices"
	"time"
)

// Partition is the present communities, as Claims needs them.
type Partition interface {
	// Keys returns the keys of a community's members, and nothing for an id that is not in use.
	Keys(id int64) []string
	// NextID is the least id that was never used.
	NextID() int64
}

// claim is one community's case for an id.
type claim struct {
	by, id int64
	// match is the Jaccard index of its members and the id's remembered ones.
	match float64
}

// Claims returns the new id of each community that should change it. It looks at the
// given communities, and at those that hold an id which one of them claims.
//
// Ids go one to one, best match first. The holder of an id wins a tie. A holder that
// loses its id and has no claim to another gets a fresh one.
func (m *Memory) Claims(scope Scope, p Partition, communities []int64, now time.Time) map[int64]int64 {
	var claims []claim
	present, seen := map[int64]bool{}, map[int64]bool{}
	for queue := slices.Clone(communities); len(queue) > 0; queue = queue[1:] {
		id := queue[0]
		if seen[id] || id <= 0 {
			continue
		}
		seen[id] = true
		if keys := p.Keys(id); len(keys) > 0 {
			present[id] = true
			for _, c := range m.claimsOf(scope, id, keys, now) {
				if c.id < p.NextID() {
					claims, queue = append(claims, c), append(queue, c.id)
				}
			}
		}
	}
	foreign := func(c claim) int64 { return min(max(c.by-c.id, c.id-c.by), 1) }
	slices.SortFunc(claims, func(a, b claim) int {
		return cmp.Or(cmp.Compare(b.match, a.match), cmp.Compare(foreign(a), foreign(b)),
			cmp.Compare(a.id, b.id), cmp.Compare(a.by, b.by))
	})

	renames, taken := map[int64]int64{}, map[int64]bool{}
	for _, c := range claims {
		if renames[c.by] == 0 && !taken[c.id] {
			renames[c.by], taken[c.id] = c.id, true
		}
	}
	fresh := p.NextID()
	for _, id := range slices.Sorted(maps.Keys(present)) {
		if renames[id] == 0 {
			renames[id] = fresh
			fresh++
		}
	}
	maps.DeleteFunc(renames, func(from, to int64) bool { return from == to })
	return renames
}

// claimsOf returns a community's claim to its own id, and to any that most of its members had before they were away.
func (m *Memory) claimsOf(scope Scope, id int64, keys []string, now time.Time) []claim {
	votes := map[int64]int{id: 0}
	for _, key := range keys {
		n := m.nodes[hash(scope, key)]
		if !n.Away || expired(n.Noted, now) {
			votes[id]++ // It has been here all along.
			continue
		}
		for _, former := range n.IDs {
			if m.size(scope, former, now) > 0 {
				votes[former]++
			}
		}
	}
	var claims []claim
	for former, count := range votes {
		if former == id || 2*count > len(keys) {
			union := len(keys) + max(int(m.size(scope, former, now)), count) - count
			claims = append(claims, claim{id, former, float64(count) / float64(union)})
		}
	}
	return claims
}
