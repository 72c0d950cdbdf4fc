package proposal

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"ccdsync/connector"
	"ccdsync/connector/load"
	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/match"
)

var (
	// identifierName matches the properties that usually tell one person or firm from another.
	identifierName = regexp.MustCompile(`(?i)phone|mobile|fax|mail|addr|ssn|passport|iban|card|account|device|` +
		`licen[cs]e|tax|(^|_)(tel|ip|vat)($|_)`)
	// rowName matches those that only number the rows of a table.
	rowName = regexp.MustCompile(`(?i)^_?(id|key|[gu]uid)$`)
)

// mostCandidates is how many properties of one label are read.
const mostCandidates = 8

// byValues drafts a job for each label whose nodes share the values of properties that look like identifiers.
func (d drafter) byValues(ctx context.Context, db *connector.DB) (drafts []Proposal, err error) {
	for _, name := range slices.Sorted(maps.Keys(d.schema.Labels)) {
		p := d.job(name, slug(name)+ringsSuffix, nil, nil)
		p.Scope.ExcludeTypes, p.Scope.Match = d.typesWithin(name), candidates(d.schema.Labels[name])
		if len(p.Scope.Match) < 2 && !slices.ContainsFunc(p.Scope.Match, identifierName.MatchString) {
			continue
		}
		if err := p.read(ctx, db); err != nil {
			return nil, fmt.Errorf("reading the properties of %s: %w", name, err)
		}
		if p.Rejected == "" {
			p.Scope.Match = identifiers(p.scope.Graph())
		}
		if p.scope = nil; len(p.Scope.Match) > 0 {
			drafts = append(drafts, p.asRings(name, p.Scope.Match))
		}
	}
	return drafts, nil
}

// candidates picks the properties that have many different short values, the likeliest names first.
func candidates(info load.LabelInfo) (names []string) {
	ours := map[string]bool{}
	for _, p := range info.Properties {
		if prefix, isLabel := strings.CutSuffix(p.Name, label.Community.Name("")); isLabel {
			for property := range label.Count {
				ours[property.Name(prefix)] = true
			}
		}
	}
	for _, p := range info.Properties {
		varied := p.Distinct >= leastDistinct && p.Count <= mostSharers*p.Distinct
		if varied && p.Longest <= 200 && p.Name != info.Key && !rowName.MatchString(p.Name) && !ours[p.Name] {
			names = append(names, p.Name)
		}
	}
	rank := func(name string) int { return len(identifierName.FindString(name)) }
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(min(rank(b), 1), min(rank(a), 1)) })
	return names[:min(len(names), mostCandidates)]
}

// identifiers returns the properties whose values in a graph join few nodes each, and not by chance: either the name
// says so, or the nodes that share one mostly share another value too. It returns none if no value is shared.
func identifiers(g *engine.Graph) (names []string) {
	sharers, pairs, confirmed := map[string]spread{}, map[string]int{}, map[string]int{}
	for value := range g.Len() {
		if !g.Item(value) {
			continue
		}
		name := match.Property(g.Key(value))
		if sharers[name] == nil {
			sharers[name] = spread{}
		}
		sharers[name][g.Degree(value)]++
		last := -1
		for holder := range g.In(value) {
			if last >= 0 && g.Degree(value) <= mostSharers {
				pairs[name]++
				// A make follows from a model, and so confirms nothing. It is shared by far more.
				confirmed[name] += min(itemsInCommon(g, last, holder, 2*g.Degree(value))-1, 1)
			}
			last = holder
		}
	}
	maps.DeleteFunc(sharers, func(name string, _ spread) bool {
		return !identifierName.MatchString(name) && 2*confirmed[name] <= pairs[name]
	})
	names = narrowest(sharers)
	if !slices.ContainsFunc(names, func(name string) bool { return pairs[name] > 0 }) {
		return nil
	}
	return names
}

// itemsInCommon counts those that two nodes share with at most so many in all.
func itemsInCommon(g *engine.Graph, a, b, most int) (count int) {
	for item := range g.Neighbours(a) {
		if g.Item(item) && g.Weight(b, item)+g.Weight(item, b) > 0 && g.Degree(item) <= most {
			count++
		}
	}
	return count
}

// An identifier has at least leastDistinct values. On average each is shared by at most fewSharers, or by up to
// mostSharers where the records are repeated that often.
const leastDistinct, fewSharers, mostSharers = 10, 10, 100

// narrowest picks, of some kinds of item, those that may identify their members. A postcode is shared by far more
// records than a phone is, however often each record is repeated.
func narrowest(sharers map[string]spread) (kinds []string) {
	var means []float64
	for _, s := range sharers {
		means = append(means, s.mean())
	}
	slices.Sort(means)
	most := float64(fewSharers)
	// One kind alone that many share is as likely to be a town.
	if len(means) > 1 && means[1] <= 2*means[0] {
		most = min(max(most, 2*means[0]), mostSharers)
	}
	for kind, s := range sharers {
		if s.mean() <= most && s.nodes() >= leastDistinct {
			kinds = append(kinds, kind)
		}
	}
	return sortedSet(kinds)
}
