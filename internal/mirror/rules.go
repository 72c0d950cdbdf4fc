package mirror

import (
	"cmp"
	"context"
	"slices"

	"ccdsync/engine"
)

// Rule is one relationship of scope.together or scope.apart, as it was read.
type Rule struct {
	Pair
	Kind engine.RuleKind
}

// Rule takes one, and passes over it unless both its ends are in scope.
func (b *Builder) Rule(r Rule) error {
	first, hasFirst := b.mirror.numbers.Get(r.Source)
	second, hasSecond := b.mirror.numbers.Get(r.Target)
	if !hasFirst || !hasSecond {
		return nil
	}
	return b.graph.Rule(first, second, r.Kind)
}

// readRules adds to the delta what differs in the rules of the nodes that were read.
func (p *patcher) readRules(ctx context.Context) error {
	g := p.mirror.graph
	ordered := func(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }
	before, now := map[[2]string]engine.RuleKind{}, map[[2]string]engine.RuleKind{}
	for _, n := range p.read {
		node, stayed := p.stayed(n.id)
		if !stayed {
			continue
		}
		for other, kind := range g.Rules(node) {
			if !p.gone[p.mirror.ids[other]] {
				ends := ordered(n.Key, g.Key(other))
				before[ends], now[ends] = kind, 0
			}
		}
	}
	err := p.source.Rules(ctx, mapped(p.read, func(n readNode) int64 { return n.id }), func(r Rule) error {
		a, hasA := p.key(r.Source)
		if b, hasB := p.key(r.Target); hasA && hasB && a != b {
			now[ordered(a, b)] |= r.Kind
		}
		return nil
	})
	for ends, kind := range now {
		if kind != before[ends] {
			p.Delta.Rules = append(p.Delta.Rules, engine.Rule{A: ends[0], B: ends[1], Kind: kind})
		}
	}
	slices.SortFunc(p.Delta.Rules, func(x, y engine.Rule) int {
		return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B))
	})
	return err
}
