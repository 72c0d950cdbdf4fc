package edgelist

import "slices"

// candidates are the columns that may hold nodes, from left to right. They are weighed on three kinds of evidence:
// the ends of an edge list draw on one set of keys, a row id never repeats, and the names of the ends often mirror
// each other. The order of the columns counts only where that evidence agrees with it.
type candidates struct {
	columns []*profile
	given   *profile // the end that the user chose, if any; it is then the first column
}

// candidates returns the columns of a table whose names are not known.
func (s sample) candidates(width int) (c candidates) {
	for i := range min(width, maxCandidates) {
		c.columns = append(c.columns, s.profile(i, ""))
	}
	return c
}

// readings returns the one pair that the evidence leaves, or else several for the user to choose from.
func (c candidates) readings() []pair {
	if len(c.columns) == 2 {
		return []pair{pairOf(c.columns[0], c.columns[1])}
	}
	pairs := c.pairs()
	// Likeness counts only if there is no pair, or none but a few small numbers that any ids from 1 would share.
	alike, ok := c.byLikeness()
	if ok && !slices.ContainsFunc(pairs, func(p pair) bool {
		return !p.numeric() || p.named() || p.shared > fewValues || c.isSafe(p) || !alike.has(p.a)
	}) {
		return []pair{alike}
	}
	// A wide table of numbers has thousands of pairs, and only those at its left can win.
	leaders := pairs[:min(len(pairs), 16)]
	best := slices.DeleteFunc(slices.Clone(pairs), func(p pair) bool {
		return slices.ContainsFunc(leaders, func(q pair) bool { return q != p && c.beats(q, p) })
	})
	if len(best) == 1 && c.isSafe(best[0]) {
		return best
	}
	if len(best) > 1 {
		return best
	}
	for _, ends := range [][2]int{{0, 1}, {1, 2}, {0, 2}} {
		p := pairOf(c.columns[ends[0]], c.columns[ends[1]])
		if !slices.Contains(pairs, p) && (c.given == nil || p.a == c.given) {
			pairs = append(pairs, p)
		}
	}
	return pairs
}

// pairs returns those that their names or their values speak for.
func (c candidates) pairs() (pairs []pair) {
	for i, a := range c.columns {
		for j, b := range c.columns[i+1:] {
			if p := pairOf(a, b); p.mirrored() || p.sharesKeys() || i+j == 0 && p.isTree() {
				pairs = append(pairs, p)
			}
		}
		if c.given != nil {
			break
		}
	}
	return pairs
}

func (p pair) mirrored() bool { return mirrors(p.a.name, p.b.name) || mirrors(p.b.name, p.a.name) }

// named reports whether the names alone suggest that the two belong together.
func (p pair) named() bool { return p.mirrored() || likeness(p.a.name, p.b.name) > len("id") }

// passedOver returns the columns that stand before the end of a pair, other than row ids.
func (c candidates) passedOver(p pair) []*profile {
	before := slices.Clone(c.columns[:slices.Index(c.columns, p.b)])
	return slices.DeleteFunc(before, func(column *profile) bool {
		return p.has(column) || column.countsRows() || column == c.columns[0] && column.neverRepeats()
	})
}

// clearLead is a difference in overlap that chance seldom gives.
const clearLead = 0.2

// beats reports whether p is clearly a better reading than q.
func (c candidates) beats(p, q pair) bool {
	leads := len(c.passedOver(p)) == 0
	switch {
	case !p.has(q.a) && !p.has(q.b):
		// The ends come first, and then what describes them: accounts, and then their countries.
		if p.sharesKeys() {
			return leads && (p.nodes() >= q.nodes() || !q.sharesKeys())
		}
		return leads && min(len(p.a.keys), len(p.b.keys)) >= q.nodes()
	case p.mirrored() != q.mirrored():
		return p.mirrored()
	case p.named() != q.named():
		return p.named() && (leads || p.overlap() > q.overlap()-clearLead)
	case !leads || !q.numeric() || q.isTree() || p.isTree():
		return false
	}
	// A column of unrelated numbers overlaps less, or now and then equals an end by chance.
	lead := p.overlap() - q.overlap()
	byChance := q.loops > 0 || q.shared <= fewValues && p.b.column == 1
	return len(c.passedOver(q)) > 0 && (lead > clearLead || lead > -clearLead && p.loops == 0 && byChance)
}

// isSafe reports whether the only pair left may be read without asking.
func (c candidates) isSafe(p pair) bool {
	passed := c.passedOver(p)
	switch {
	case plainName(p.a.name) == plainName(p.b.name):
		return len(passed) == 0 && p.a == c.columns[0]
	case p.numeric() && !p.named():
		// A quantity can happen to have the range of the ids beside it.
		return !slices.ContainsFunc(passed, func(column *profile) bool {
			return !column.isCategory() || p.shared <= fewValues
		})
	}
	// In customer,product,from_city,to_city the first two may be meant, though they share nothing.
	passed = slices.DeleteFunc(passed, (*profile).isCategory)
	if len(passed) < 2 && (p.mirrored() || slices.Index(c.columns, p.b) < 3) {
		return true
	}
	return !slices.ContainsFunc(passed, func(column *profile) bool {
		return len(column.keys) > p.nodes() &&
			(column.kind == words || len(passed) > 1 && likeness(passed[0].name, passed[1].name) > 0)
	})
}

// byLikeness settles a table in which no two columns are seen to share keys, because its ends are of two kinds or
// its nodes are too many. It takes the first two, or the two after a row id, if they are more alike than any others.
func (c candidates) byLikeness() (pair, bool) {
	first, second := pairOf(c.columns[0], c.columns[1]), pairOf(c.columns[1], c.columns[2])
	afterID := c.given == nil && first.a.neverRepeats()
	switch {
	case afterID && second.b.neverRepeats() && !second.a.neverRepeats() && first.shared > 0:
		return first, false // id,parent,name
	case afterID && isRowID(first.a.name):
		return second, len(c.columns) == 3 || c.mostAlike(second, c.columns[3:])
	case afterID && (second.named() || second.spansOneRange()) && c.mostAlike(second, c.columns):
		return second, true
	case afterID && !first.b.neverRepeats():
		return first, false
	case len(c.columns) == 3 && first.a.kind == words && first.b.kind == words && second.b.kind == integers &&
		!afterID:
		return first, true // two kinds of name, and a count
	}
	// In a path or a ring, neither end repeats.
	return first, c.mostAlike(first, c.columns) || afterID && first.overlap() >= 0.4 && first.loops == 0
}

func (c candidates) mostAlike(p pair, others []*profile) bool {
	alike := func(p pair) int {
		if p.spansOneRange() {
			return likeness(p.a.name, p.b.name) + 1
		}
		return likeness(p.a.name, p.b.name)
	}
	return alike(p) > 0 && !slices.ContainsFunc(others, func(other *profile) bool {
		return !p.has(other) && max(alike(pair{a: p.a, b: other}), alike(pair{a: p.b, b: other})) >= alike(p)
	})
}
