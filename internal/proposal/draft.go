package proposal

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"ccdsync/config"
	"ccdsync/connector/load"
	"ccdsync/connector/lookup"
)

// drafter turns ties into jobs.
type drafter struct {
	schema load.Schema
	ties   []tie
	// reach counts the labels that each label is linked to. Those that reach most are what the data is about.
	reach map[string]int
}

// draft returns the jobs that may be worth running, those about the most central labels first.
func (d drafter) draft() []Proposal {
	for _, t := range d.ties {
		d.reach[t.member]++
	}
	linksItself := map[string]bool{}
	for _, l := range d.schema.Links {
		if l.From == l.To && l.From != "" && !linksItself[l.From] {
			linksItself[l.From] = true
			d.reach[l.From]++
		}
	}
	var drafts []Proposal
	for _, label := range slices.SortedFunc(maps.Keys(d.reach), d.centralFirst) {
		drafts = slices.Concat(drafts, d.rings(label), d.direct(label), d.byCommonItems(label))
	}
	return drafts
}

// centralFirst puts a label that points at others before one that is pointed at, if both reach as many.
func (d drafter) centralFirst(x, y string) int {
	outward := func(label string) int {
		return len(slices.DeleteFunc(slices.Clone(d.ties), func(t tie) bool { return t.member != label || !t.outward }))
	}
	return cmp.Or(d.reach[y]-d.reach[x], outward(y)-outward(x), cmp.Compare(x, y))
}

func (d drafter) typesWithin(label string) (types []string) {
	for _, l := range d.schema.Links {
		if l.From == label && l.To == label {
			types = append(types, l.Type)
		}
	}
	return sortedSet(types)
}

// direct clusters the nodes of a label by the relationships among themselves.
func (d drafter) direct(label string) []Proposal {
	types := d.typesWithin(label)
	if len(types) == 0 {
		return nil
	}
	p := d.job(label, slug(label), nil, types)
	p.About = fmt.Sprintf("Communities of %s nodes, by the relationships among them.", label)
	return []Proposal{p}
}

const ringsSuffix = "-rings"

// rings joins the nodes of a label that share anything which ought to identify one of them.
func (d drafter) rings(label string) []Proposal {
	var items, types []string
	anyShared, onlyOne := false, true
	// Where records are often repeated, so are their items. A record then has about one of each kind.
	single := map[string]spread{}
	for _, t := range d.ties {
		if t.member == label && t.outward && !t.rare && t.items.mean() < several {
			single[t.item] = t.members
		}
	}
	narrow := narrowest(single)
	for _, t := range d.ties {
		// A customer identifies a card as well as a card does a customer.
		identifies := t.identifies() && (!t.reversed().identifies() || d.centralFirst(label, t.item) < 0) ||
			!t.identifies() && slices.Contains(narrow, t.item)
		if t.member == label && identifies {
			items, types = append(items, t.item), append(types, t.types...)
			anyShared, onlyOne = anyShared || t.members.upTo(1) < 1, len(items) == 1 && t.items.upTo(1) == 1
		}
	}
	// If each has just one item, grouping by that item says it all.
	if !anyShared || onlyOne {
		return nil
	}
	p := d.job(label, slug(label)+ringsSuffix, items, types)
	return []Proposal{p.asRings(label, p.Scope.Through)}
}

// asRings makes a job one that joins the nodes of a label by some kinds of item.
func (p Proposal) asRings(label string, kinds []string) Proposal {
	p.About = fmt.Sprintf("Groups of %s nodes that are joined by a shared %s.", label, wordList(kinds, "or"))
	p.Detect.Algorithm, p.Detect.MinSize = "components", 2
	p.Notes["algorithm"] = "few nodes share anything, so whatever is connected is one group"
	p.Notes["min_size"] = "nodes that share nothing get community 0"
	return p
}

// byCommonItems clusters the nodes of a label by the things that many of them have,
// themselves or through what they own.
func (d drafter) byCommonItems(label string) []Proposal {
	var drafts []Proposal
	add := func(last string, items, types []string) {
		p := d.job(label, slug(label)+"-by-"+slug(last), items, types)
		p.About = fmt.Sprintf("Communities of %s nodes, by the %s nodes that they have in common.", label, last)
		if len(items) > 1 {
			p.About = strings.TrimSuffix(p.About, ".") + fmt.Sprintf(" through their %s nodes.", items[0])
		}
		drafts = append(drafts, p)
	}
	for _, t := range d.ties {
		if t.member != label {
			continue
		}
		if d.groupsMembers(t) && !d.standsForOwner(label) {
			add(t.item, []string{t.item}, t.types)
		}
		for _, next := range d.ties {
			if t.owns() && next.member == t.item && next.item != label && d.groupsMembers(next) {
				add(next.item, []string{t.item, next.item}, slices.Concat(t.types, next.types))
			}
		}
	}
	return drafts
}

// groupsMembers reports whether a tie is one to cluster by. Nodes that only join two others are not clustered.
func (drafter) groupsMembers(t tie) bool {
	return t.manyToMany() && !t.identifies() && !t.items.pairs() || !t.outward && t.members.pairs() ||
		t.rare && t.outward && t.members.upTo(1) < 1
}

// standsForOwner reports whether each node of a label is the only one of its owner, as with a person's phone.
func (d drafter) standsForOwner(label string) bool {
	return slices.ContainsFunc(d.ties, func(t tie) bool { return t.item == label && t.owns() && t.items.upTo(1) == 1 })
}

// wholeGraph has a key if there is just one label, since a constraint says nothing across two.
func (d drafter) wholeGraph() Proposal {
	p := Proposal{Job: config.DefaultJob(), About: "Communities of the whole database.", Notes: map[string]string{}}
	var keys []string
	for _, info := range d.schema.Labels {
		keys = append(keys, info.Key)
	}
	if len(keys) == 1 {
		p.setKey(keys[0])
	}
	return p
}

func (p *Proposal) setKey(key string) {
	if _, err := lookup.Quote(key); err == nil {
		p.Scope.Key = key
		p.Notes["key"] = "it is unique; ids survive a reload, and it is shown on the dashboard"
	}
}

// tenantName matches the properties that usually say whose a node is.
var tenantName = regexp.MustCompile(`(?i)^(tenant|org|organi[sz]ation|workspace)_?(id|name)?$`)

// job drafts what all kinds of job have.
func (d drafter) job(label, name string, items, types []string) Proposal {
	p, info := Proposal{Job: config.DefaultJob(), Notes: map[string]string{}}, d.schema.Labels[label]
	p.Name = name
	p.Scope.Labels, p.Scope.Through, p.Scope.Types = []string{label}, sortedSet(items), sortedSet(types)
	p.setKey(info.Key)
	p.Scope.Caption = captions(d.schema, append([]string{label}, items...))
	var numbers, times []string
	for _, l := range d.schema.Links {
		if slices.Contains(types, l.Type) {
			numbers, times = append(numbers, l.Numbers...), append(times, l.Times...)
		}
	}
	if slices.Contains(numbers, "weight") {
		p.Scope.Weight = "weight"
	} else if numbers != nil {
		p.Hints = append(p.Hints, Hint{"weight", numbers[0], "if more of it means a closer tie"})
	}
	if times != nil {
		p.Hints = append(p.Hints, Hint{"time", times[0], ""}, Hint{"window", "30d", "to count recent relationships only"})
	}
	isTenant := func(p load.Property) bool { return tenantName.MatchString(p.Name) }
	if at := slices.IndexFunc(info.Properties, isTenant); at >= 0 {
		p.Hints = append(p.Hints, Hint{"split_by", info.Properties[at].Name, "to cluster each by itself"})
	}
	return p
}

func wordList(words []string, last string) string {
	if len(words) == 1 {
		return words[0]
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + last + " " + words[len(words)-1]
}

// slug makes part of a job's name of a label.
func slug(label string) string {
	const longest = 24
	var letters []rune
	for _, r := range strings.ToLower(label) {
		if (unicode.IsLetter(r) || unicode.IsDigit(r) && letters != nil) && len(letters) < longest {
			letters = append(letters, r)
		}
	}
	return cmp.Or(string(letters), "nodes")
}

// prefixFor turns a job's name, such as person-rings, into a prefix, such as personRings.
func prefixFor(name string) string {
	prefix, rest, _ := strings.Cut(name, "-")
	for word := range strings.FieldsFuncSeq(rest, func(r rune) bool { return r == '-' }) {
		letters := []rune(word)
		prefix += string(unicode.ToUpper(letters[0])) + string(letters[1:])
	}
	return prefix
}
