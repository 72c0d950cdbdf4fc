package edgelist

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A kind is what sort of values a column holds.
type kind int

const (
	nothing kind = iota
	words
	integers
	amounts
	dates
	truths
)

var (
	datePattern = regexp.MustCompile(`^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|` +
		`\d\d?[- ]\pL{3,9}[- ]\d{2,4}|\pL{3,9} \d\d?, \d{4})([T ].*)?$|^\d\d?:\d\d(:\d\d)?( ?[AP]M)?$`)
	truthWords = []string{"true", "false", "yes", "no"}
)

// A profile sums up the values of one column in the first rows.
type profile struct {
	column int
	name   string
	kind   kind
	cells  []string // by row; empty where the value is missing
	keys   map[string]bool
	filled int
	// least and most bound its whole numbers.
	least, most float64
}

func (s sample) profile(column int, name string) *profile {
	p := &profile{column: column, name: name, keys: map[string]bool{}, least: math.Inf(1), most: math.Inf(-1)}
	for _, r := range s {
		cell := r.field(column)
		if cell == "" || isMissing(cell) {
			p.cells = append(p.cells, "")
			continue
		}
		cell = strings.TrimSuffix(cell, ".0") // A data frame writes whole numbers so once one is missing.
		p.cells, p.keys[cell] = append(p.cells, cell), true
		p.filled++
	}
	var count [truths + 1]int
	for key := range p.keys {
		k := kindOf(key)
		if count[k]++; k == integers {
			n, _ := strconv.ParseFloat(key, 64)
			p.least, p.most = min(p.least, n), max(p.most, n)
		}
	}
	p.kind = kind(slices.Index(count[:], slices.Max(count[:])))
	if p.kind == integers && 10*count[amounts] > count[integers] {
		p.kind = amounts
	}
	return p
}

func kindOf(value string) kind {
	number := strings.Trim(value, "$€£¥% ")
	switch {
	case isDigits(strings.TrimLeft(value, "+-")):
		return integers
	case datePattern.MatchString(value):
		return dates
	// An IPv4 address can pass for a number with its thousands set off.
	case isNumber(number) && strings.Count(number, ".") < 3 && (number != value || strings.ContainsAny(number, ".,")):
		return amounts
	case slices.Contains(truthWords, strings.ToLower(value)):
		return truths
	}
	return words
}

func (p *profile) mayHoldKeys() bool {
	return p.kind == words || p.kind == integers && !isQuantity(p.name)
}

// isFlag is true of a column of 0 and 1.
func (p *profile) isFlag() bool { return p.kind == integers && p.least >= 0 && p.most <= 1 }

func (p *profile) neverRepeats() bool { return len(p.keys) == p.filled }

// countsRows is true of 1, 2, 3, … and of 0, 1, 2, …
func (p *profile) countsRows() bool {
	return p.kind == integers && p.neverRepeats() && p.least <= 1 && p.most-p.least+1 == float64(p.filled)
}

// countsUp is true of numbers that were handed out from about 1, unlike account or phone numbers.
func (p *profile) countsUp() bool { return p.kind == integers && p.least <= max(1, p.most/20) }

// isCategory is true of a few words that recur, such as a status.
func (p *profile) isCategory() bool {
	return (p.kind == words || p.isFlag()) && len(p.keys) <= fewValues && 4*len(p.keys) <= p.filled
}

// fewValues is as many as a scale or a list of categories has. Columns may share that many numbers by chance.
const fewValues = 12

// A pair is two columns, seen as the source and the target.
type pair struct {
	a, b   *profile
	shared int // keys that both hold
	loops  int // rows on which they are equal
}

func pairOf(a, b *profile) pair {
	p := pair{a: a, b: b}
	for key := range a.keys {
		if b.keys[key] {
			p.shared++
		}
	}
	for row, cell := range a.cells {
		if cell != "" && cell == b.cells[row] {
			p.loops++
		}
	}
	return p
}

func (p pair) has(c *profile) bool { return p.a == c || p.b == c }

func (p pair) nodes() int { return len(p.a.keys) + len(p.b.keys) - p.shared }

// overlap is the share of the nodes that are at both ends.
func (p pair) overlap() float64 { return float64(p.shared) / float64(max(p.nodes(), 1)) }

func (p pair) numeric() bool { return p.a.kind != words && p.b.kind != words }

// sharesKeys reports whether the two columns draw on one set of keys. Words seldom meet by chance. Numbers do, so
// they must meet far more often, and a column that never repeats may just number the rows.
func (p pair) sharesKeys() bool {
	switch {
	case p.shared == 0 || 2*p.loops > p.a.filled:
		return false
	case p.numeric():
		return p.overlap() >= 0.4 && !p.a.neverRepeats() && !p.b.countsRows()
	}
	return p.shared > fewValues || 10*p.shared >= min(len(p.a.keys), len(p.b.keys))
}

// isTree is true of a list of numbered nodes, each with its parent. Only the root need not be listed.
func (p pair) isTree() bool {
	return p.numeric() && p.a.neverRepeats() && !p.a.countsRows() && p.shared >= max(len(p.b.keys)-1, 1)
}

// spansOneRange is true of numbers from one range that is too large for the first rows to show much overlap.
func (p pair) spansOneRange() bool {
	return p.numeric() && min(len(p.a.keys), len(p.b.keys)) > 4*fewValues &&
		math.Abs(p.a.most-p.b.most)+math.Abs(p.a.least-p.b.least) < (p.a.most-p.a.least)/10
}
