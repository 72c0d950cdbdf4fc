package engine

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
)

// RuleKind says where two nodes must be. Two kinds can be added up, though they then contradict each other.
type RuleKind uint8

const (
	// Together keeps two nodes in one community, and in one leaf. They are clustered as one node.
	Together RuleKind = 1 << iota
	// Apart keeps them in different communities at the top. It wins where rules contradict each other.
	Apart
)

// Rule is a rule in a [Delta]. It is no edge, and has no direction. One on an item has no effect.
type Rule struct {
	A, B string
	// Kind replaces any rule between the two. 0 is none.
	Kind RuleKind
}

// ruleBook has each rule under both its nodes.
type ruleBook map[int32]map[int32]RuleKind

// set reports whether it changed anything.
func (r *ruleBook) set(a, b int32, kind RuleKind) bool {
	if a == b || (*r)[a][b] == kind {
		return false
	}
	if *r == nil {
		*r = ruleBook{}
	}
	book := *r
	for from, to := range map[int32]int32{a: b, b: a} {
		if book[from] == nil {
			book[from] = map[int32]RuleKind{}
		}
		book[from][to] = kind
		if kind == 0 {
			delete(book[from], to)
		}
		if len(book[from]) == 0 {
			delete(book, from)
		}
	}
	return true
}

// renamed returns a copy in which the nodes have other numbers, or are left out for -1.
func (r ruleBook) renamed(name func(int32) int32) (copied ruleBook) {
	for a, kinds := range r {
		for b, kind := range kinds {
			if name(a) >= 0 && name(b) >= 0 {
				copied.set(name(a), name(b), kind)
			}
		}
	}
	return copied
}

// Rule adds a rule between two numbers that [Builder.Node] returned.
func (b *Builder) Rule(first, second int, kind RuleKind) error {
	if min(first, second) < 0 || max(first, second) >= len(b.keys) || kind > Together|Apart {
		return fmt.Errorf("cannot put rule %d between nodes %d and %d: use Together or Apart, and numbers that "+
			"Builder.Node returned", kind, first, second)
	}
	b.rules.set(int32(first), int32(second), b.rules[int32(first)][int32(second)]|kind)
	return nil
}

// Rule returns the rule between two nodes, or 0.
func (g *Graph) Rule(a, b int) RuleKind { return g.rules[int32(a)][int32(b)] }

// Rules yields the other node and the kind of each of a node's rules, in order of number.
func (g *Graph) Rules(node int) iter.Seq2[int, RuleKind] {
	return func(yield func(int, RuleKind) bool) {
		kinds := g.rules[int32(node)]
		if kinds == nil {
			return
		}
		for _, other := range slices.Sorted(maps.Keys(kinds)) {
			if !yield(int(other), kinds[other]) {
				return
			}
		}
	}
}

// partners lists the members that a member has one kind of rule with, in the order of their keys.
func (g *Graph) partners(node int32, kind RuleKind) (others []int32) {
	for other, has := range g.rules[node] {
		if has&kind != 0 && !g.Item(int(node)) && !g.Item(int(other)) {
			others = append(others, other)
		}
	}
	slices.SortFunc(others, g.compareKeys)
	return others
}

func (g *Graph) compareKeys(a, b int32) int { return strings.Compare(g.keys[a], g.keys[b]) }

// ruledPairs lists the rules of one kind among some nodes, which are in the order of their keys, by their positions.
// Each node stands for its whole bond.
func (g *Graph) ruledPairs(nodes []int32, kind RuleKind, b bonds) (pairs [][2]int32) {
	for k, node := range nodes {
		for _, member := range b.of(node) {
			for _, other := range g.partners(member, kind) {
				if at, found := slices.BinarySearchFunc(nodes, b.leader(other), g.compareKeys); found && at > k {
					pairs = append(pairs, [2]int32{int32(k), int32(at)})
				}
			}
		}
	}
	return pairs
}

// diffRules returns those that differ in a newer graph. is comes from match.
func (g *Graph) diffRules(newer *Graph, is []int32) (rules []Rule) {
	now := g.rules.renamed(func(node int32) int32 { return is[node] })
	for _, book := range []ruleBook{now, newer.rules} {
		for a, kinds := range book {
			for b := range kinds {
				if a < b && now[a][b] != newer.rules[a][b] {
					rules = append(rules, Rule{newer.keys[a], newer.keys[b], newer.rules[a][b]})
				}
			}
		}
	}
	slices.SortFunc(rules, func(x, y Rule) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) })
	return slices.Compact(rules)
}

// CheckRules returns an [*OptionError] if a graph with rules could not be clustered under these options.
func (o Options) CheckRules() error {
	const advice = "; leave out the rules, or use another"
	switch a := findAlgorithm(o.Algorithm); {
	case a != nil && a.scattered:
		return &OptionError{"algorithm", o.Algorithm + " cannot obey rules of together and apart" + advice}
	case o.Groups > 0:
		return &OptionError{"groups", "a fixed number of groups cannot obey rules of together and apart; leave out either"}
	case o.Outliers == "group":
		return &OptionError{"outliers", "group would break rules of together and apart" + advice}
	}
	return nil
}
