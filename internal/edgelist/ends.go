package edgelist

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ccdsync/internal/textfile"
)

// maxCandidates bounds the columns that are compared with each other.
const maxCandidates = 64

// findEnds completes the user's choice of the source and the target.
func (l *layout) findEnds(file *lines, o Options, report *Report) error {
	if err := l.findNamedEnds(); err != nil || l.source >= 0 && l.target >= 0 {
		return err
	}
	free := l.freeColumns()
	open := slices.DeleteFunc([]*int{&l.source, &l.target}, func(end *int) bool { return *end >= 0 })
	switch {
	case len(free) < len(open):
		return textfile.Errorf(0, "found no source and target among the columns %s; choose them with "+
			"--source-column and --target-column", quoteAll(l.header))
	case l.header != nil && len(free) > len(open) && len(l.rows) > 0:
		rows, err := file.longSample(l, o.NoComments)
		if err != nil {
			return err
		}
		if free, err = l.chooseEnds(rows, free); err != nil {
			return err
		}
	case l.header == nil && len(open) == 2 && len(free) > 2:
		if err := l.checkFirstTwo(); err != nil {
			return err
		}
	}
	for i, end := range open {
		*end = free[i]
	}
	if l.header != nil {
		report.notef("edges run from column %.60q to column %.60q; --source-column and --target-column choose "+
			"others", l.header[l.source], l.header[l.target])
	}
	return nil
}

func (l *layout) findNamedEnds() (err error) {
	sources, targets := namedEnds(l.header)
	if sources == nil || l.isPeriod(sources[0], targets[0]) && len(l.freeColumns()) >= 4 {
		return nil
	}
	if l.source < 0 && !l.has(sources[0]) {
		if l.source, err = only(sources, l.header, "--source-column"); err != nil {
			return err
		}
	}
	if l.target < 0 && !l.has(targets[0]) {
		l.target, err = only(targets, l.header, "--target-column")
	}
	return err
}

// isPeriod reports whether columns such as from and to may say when an edge held. They then hold dates, or else they
// follow two other columns and hold numbers that never run backwards.
func (l *layout) isPeriod(from, to int) bool {
	if l.rows.mostly(from, datePattern.MatchString) && l.rows.mostly(to, datePattern.MatchString) {
		return true
	}
	return slices.Index(l.freeColumns(), from) >= 2 && l.rows.mostly(from, isNumber) &&
		!slices.ContainsFunc(l.rows, func(r sampleRow) bool {
			start, _ := strconv.ParseFloat(r.field(from), 64)
			end, err := strconv.ParseFloat(r.field(to), 64)
			return err == nil && start > end
		})
}

// freeColumns are those that have no role yet, and whose names allow them to hold nodes.
func (l *layout) freeColumns() (free []int) {
	for i := range l.width {
		if !l.has(i) && (l.header == nil || !isAttribute(l.header[i])) {
			free = append(free, i)
		}
	}
	return free
}

// chooseEnds returns the columns for the ends that the user left open.
func (l *layout) chooseEnds(rows sample, free []int) ([]int, error) {
	var all, keys []*profile
	for _, i := range free {
		p := rows.profile(i, l.header[i])
		// A sorted file may start with many edges of node 0 or 1, so the first two columns are never flags.
		if p.mayHoldKeys() && (len(all) < 2 || !p.isFlag()) && (!isTimeName(p.name) || !holdsTimes(l.rows, i)) {
			keys = append(keys, p)
		}
		all = append(all, p)
	}
	var c candidates
	if given := max(l.source, l.target); given >= 0 {
		c.given = rows.profile(given, l.header[given])
		all, keys = slices.Insert(all, 0, c.given), slices.Insert(keys, 0, c.given)
	}
	// Keys can look like amounts, as the numbers of papers and diagnoses do.
	if first := pairOf(all[0], all[1]); first.a.kind == amounts && first.b.kind == amounts && first.sharesKeys() &&
		c.given == nil && !isQuantity(first.a.name) {
		keys = slices.Insert(keys, 0, first.a, first.b)
	}
	if len(keys) < 2 {
		keys = all
	}
	c.columns = keys[:min(len(keys), maxCandidates)]
	readings := c.readings()
	switch best := readings[0]; {
	case len(readings) > 1:
		return nil, l.askForEnds(readings)
	case c.given != nil:
		return []int{best.b.column}, nil
	default:
		source, target := best.ends()
		return []int{source, target}, nil
	}
}

// ends returns the columns in the direction that their names give, or else from left to right.
func (p pair) ends() (source, target int) {
	if mirrors(p.b.name, p.a.name) {
		return p.b.column, p.a.column
	}
	return p.a.column, p.b.column
}

// checkFirstTwo refuses a file with no header whose first two columns are unlikely to be the ends, while others are
// likely. That happens after a row number or a date, and around a type.
func (l *layout) checkFirstTwo() error {
	c := l.rows.candidates(l.width)
	c.columns = slices.DeleteFunc(c.columns, func(p *profile) bool { return l.has(p.column) })
	first := pairOf(c.columns[0], c.columns[1])
	if first.sharesKeys() {
		return nil
	}
	readings := slices.DeleteFunc(c.pairs(), func(p pair) bool {
		switch {
		case !p.a.mayHoldKeys() || !p.b.mayHoldKeys():
			return true
		case first.a.kind == dates || first.b.kind == dates:
			return false
		case !p.numeric(), first.a.neverRepeats() && !first.b.neverRepeats() && !p.has(first.a):
			return p.shared < 4
		}
		return first.a.kind == first.b.kind || p.shared <= fewValues || p.a != first.a && p.a != first.b
	})
	if len(readings) == 0 {
		return nil
	}
	return l.askForEnds(append(readings, first))
}

func (l *layout) askForEnds(readings []pair) error {
	const most = 6
	var choices []string
	for _, p := range readings[:min(len(readings), most)] {
		source, target := p.ends()
		if l.header != nil && (source == l.target || target == l.source) { // The user gave that end.
			source, target = target, source
		}
		choices = append(choices,
			fmt.Sprintf("--source-column %s --target-column %s", l.flagValue(source), l.flagValue(target)))
	}
	columns := fmt.Sprintf("the %d columns", l.width)
	if l.header != nil {
		columns = "the columns " + quoteAll(l.header)
	}
	return textfile.Errorf(0, "it is unclear which of %s hold the nodes; pass %s", columns,
		strings.Join(choices, ", or "))
}

var shellWord = regexp.MustCompile(`^[\pL_][\pL\pN_.-]{0,59}$`)

// flagValue names a column so that it can be pasted into any shell.
func (l *layout) flagValue(column int) string {
	if name := l.columnName(column); shellWord.MatchString(name) && len(chosenByName(l.header, name)) == 1 {
		return name
	}
	return strconv.Itoa(column + 1)
}
