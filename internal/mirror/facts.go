package mirror

import (
	"context"
	"maps"
	"slices"

	"ccdsync/internal/advice"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
)

// tally counts the members that have a measure's property, and those of them whose value is bad.
type tally struct{ Held, Bad int }

// count adds a member's facts to the tallies, or with -1 takes them out.
func (s *shared) count(f *measure.Facts, sign int) {
	if f == nil {
		return
	}
	for i, value := range f.Values {
		if !value.Missing() {
			s.tallies[i].Held += sign
		}
		if value.Bad() {
			s.tallies[i].Bad += sign
		}
	}
}

func (m *Mirror) measureWarning() string {
	var warnings []string
	for i, t := range m.tallies {
		warnings = append(warnings, advice.OfMeasure(m.settings.Measures[i], t.Held, t.Bad))
	}
	return advice.Join(distinct(warnings)...)
}

// measure brings a community's measures up to its members.
func (p *Plan) measure(c *Community, members []int) {
	var measures map[string]any
	if list := p.mirror.settings.Measures; len(list) > 0 {
		measures = make(map[string]any, len(list))
		values := make([]measure.Value, len(members))
		for k, of := range list {
			for i, node := range members {
				values[i] = p.mirror.facts[node].Values[k]
			}
			measures[of.Name] = of.Of(values)
		}
	}
	if maps.Equal(measures, c.Measures) {
		return
	}
	for name := range c.Measures {
		if _, kept := measures[name]; !kept {
			c.Dropped = append(c.Dropped, name)
		}
	}
	c.Measures, c.Redescribed = measures, true
}

// Contested returns a measure or an alert whose name the user has given a property of a community's node, or
// label.Alerts if that is the user's and would be written. It is empty if there is none.
func (m *Mirror) Contested() string {
	names := append(m.settings.Measures.Names(), m.settings.Alerts.Names()...)
	if len(m.settings.Alerts) > 0 {
		names = append(names, label.Alerts)
	}
	for _, name := range names {
		for _, nodes := range []map[int64]Community{m.communities, m.retired} {
			for _, c := range nodes {
				if slices.Contains(c.Theirs, name) {
					return name
				}
			}
		}
	}
	return ""
}

// contents has, for each pair whose relationships have any content, the sum of their digests.
type contents map[Pair]uint64

func (c contents) add(a Arc) {
	if a.Content != 0 && a.Weight > 0 {
		c[a.Pair] += a.Content
	}
}

// ReadContent reads that of some pairs again, for a read that could not carry it.
func (b *Builder) ReadContent(ctx context.Context, source Source, pairs map[Pair]bool) error {
	maps.DeleteFunc(pairs, func(p Pair, _ bool) bool { return !b.Has(p.Source) || p.Source == p.Target })
	for pair := range pairs {
		delete(b.mirror.contents, pair)
	}
	return source.Between(ctx, slices.Collect(maps.Keys(pairs)), func(a Arc) error {
		b.mirror.contents.add(a)
		return nil
	})
}

// untieGone notes the ties of the nodes that have left, where anything rests on them.
func (p *patcher) untieGone() {
	m := p.mirror
	for _, id := range p.left {
		node, _ := m.numbers.Get(id)
		if len(m.contents) == 0 && !m.graph.Item(node) {
			continue
		}
		for other := range m.graph.Neighbours(node) {
			p.ties[Pair{id, m.ids[other]}], p.ties[Pair{m.ids[other], id}] = 0, 0
		}
	}
}
