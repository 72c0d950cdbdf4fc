package edgelist

import (
	"slices"
	"strconv"
	"strings"

	"ccdsync/internal/textfile"
)

const noWeight = "none"

// columns are indexes from 0; -1 is none.
type columns struct{ source, target, weight int }

func (c columns) has(i int) bool { return i == c.source || i == c.target || i == c.weight }

// chosenColumns resolves the user's choices, and leaves the rest at -1.
func chosenColumns(header []string, width int, o Options) (c columns, err error) {
	if c.source, err = chosenColumn("--source-column", o.Source, header, width); err != nil {
		return c, err
	}
	if c.target, err = chosenColumn("--target-column", o.Target, header, width); err != nil {
		return c, err
	}
	if c.weight = -1; o.Weight != noWeight {
		c.weight, err = chosenColumn("--weight-column", o.Weight, header, width)
	}
	return c, err
}

func chosenColumn(flag, choice string, header []string, width int) (int, error) {
	found := chosenByName(header, choice)
	number, err := strconv.Atoi(choice)
	switch {
	case choice == "":
		return -1, nil
	case err == nil && number >= 1 && number <= width:
		return number - 1, nil
	case len(found) > 0:
		return only(found, header, flag)
	case header == nil:
		return -1, textfile.Errorf(0, "%s is %.60q, but the file has no header with that name; give a number from 1 "+
			"to %d", flag, choice, width)
	}
	return -1, textfile.Errorf(0, "%s is %.60q, but the columns are %s", flag, choice, quoteAll(header))
}

func chosenByName(header []string, choice string) []int {
	if i := slices.Index(header, choice); i >= 0 && !slices.Contains(header[i+1:], choice) {
		return []int{i}
	}
	if plainName(choice) == "" {
		return nil
	}
	return named(header, []string{plainName(choice)}, false)
}

func only(found []int, header []string, flag string) (int, error) {
	if len(found) > 1 {
		return -1, textfile.Errorf(0, "columns %d (%.60q) and %d (%.60q) have the same role; choose one by number with %s",
			found[0]+1, header[found[0]], found[1]+1, header[found[1]], flag)
	}
	return found[0], nil
}

func quoteAll(names []string) string {
	const most = 12
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, strconv.Quote(name[:min(len(name), 60)]))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// findColumns completes the user's choices from the header, if there is one,
// and else from the rows.
func (l *layout) findColumns(file *lines, o Options, report *Report) (err error) {
	if l.columns, err = chosenColumns(l.header, l.width, o); err != nil {
		return err
	}
	if err := l.findEnds(file, o, report); err != nil {
		return err
	}
	if l.source == l.target || l.weight == l.source || l.weight == l.target {
		return textfile.Errorf(0, "one column was given two roles; the source, the target and the weight each need their own")
	}
	switch {
	case o.Weight != "":
	case l.header != nil:
		return l.findNamedWeight(report)
	default:
		return l.findUnnamedWeight(o, report)
	}
	return nil
}

func (l *layout) findNamedWeight(report *Report) (err error) {
	for _, name := range weightNames {
		found := slices.DeleteFunc(named(l.header, []string{name}, false), l.has)
		if len(found) == 0 {
			found = l.edgeProperties(name)
		}
		if len(found) > 0 {
			if !strings.Contains(name, "weight") && !l.rows.mostly(found[0], isNumber) {
				continue
			}
			if l.weight, err = only(found, l.header, "--weight-column"); err == nil && !strings.Contains(name, "weight") {
				report.notef("column %.60q was read as the weight; --weight-column none ignores it", l.header[l.weight])
			}
			return err
		}
	}
	for i, name := range l.header {
		if !l.has(i) && !slices.Contains(attributeNames, plainName(name)) && l.rows.mostly(i, isNumber) &&
			!holdsTimes(l.rows, i) {
			report.notef("no column is called weight, so every edge weighs 1; if %.60q is one, pass it to --weight-column", name)
			break
		}
	}
	return nil
}

// edgeProperties returns the columns of numbers such as r.weight. With a.name for an end, a.weight is a node's.
func (l *layout) edgeProperties(name string) (found []int) {
	source, _ := splitQualified(l.header[l.source])
	target, _ := splitQualified(l.header[l.target])
	for i, h := range l.header {
		variable, property := splitQualified(h)
		ofNode := slices.Contains([]string{source, target, l.header[l.source], l.header[l.target]}, variable)
		if property == name && !ofNode && !l.has(i) &&
			slices.ContainsFunc(l.rows, func(r sampleRow) bool { return isNumber(r.field(i)) }) {
			found = append(found, i)
		}
	}
	return found
}

// findUnnamedWeight looks at the first column after the nodes.
func (l *layout) findUnnamedWeight(o Options, report *Report) error {
	third := max(l.source, l.target) + 1
	switch {
	case third >= l.width:
	case holdsTimes(l.rows, third):
		report.notef("column %d looks like times, so every edge weighs 1; if it is the weight, pass --weight-column "+
			"%[1]d", third+1)
	case l.rows.mostly(third, isAttributes):
		l.weight, l.attributes = third, true
	case l.rows.mostly(third, isNumber), l.rows.mostly(third, isFailedNumber):
		l.weight = third
		if third+1 < l.width && !holdsTimes(l.rows, third+1) {
			report.notef("there is no header, so column %d was read as the weight and those after it were ignored", third+1)
		}
	case o.Target == "" && sharesMore(l.rows, third, l.target):
		a, b, c := &profile{column: l.source}, &profile{column: l.target}, &profile{column: third}
		return l.askForEnds([]pair{{a: a, b: c}, {a: b, b: c}, {a: a, b: b}})
	default:
		report.notef("column %d does not hold numbers, so every edge weighs 1", third+1)
	}
	return nil
}

// sharesMore reports whether column a is likelier than the target to hold
// nodes, as it is in "Ann knows Bob" and after a row number.
func sharesMore(rows sample, a, target int) bool {
	first, second := rows.values(0), rows.values(target)
	var withA, withTarget int
	for value := range rows.values(a) {
		if first[value] || second[value] {
			withA++
		}
	}
	for value := range second {
		if first[value] {
			withTarget++
		}
	}
	return withA > withTarget
}

// holdsTimes reports whether a column holds Unix times from 1985 to 2100, in
// seconds or milliseconds.
func holdsTimes(rows sample, column int) bool {
	round := true
	for value := range rows.values(column) {
		t, err := strconv.ParseUint(strings.TrimSuffix(value, ".0"), 10, 64)
		if err != nil || (t < 4.7e8 || t > 4.1e9) && (t < 4.7e11 || t > 4.1e12) {
			return false
		}
		round = round && t%1e6 == 0
	}
	return !round
}
