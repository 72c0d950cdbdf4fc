package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"ccdsync/internal/label"
	"ccdsync/internal/measure"
	"ccdsync/internal/spelling"
)

// cutNested takes apart an item such as exposure.sum=balance.
func cutNested(item string) (name, key, value string, ok bool) {
	path, value, hasValue := strings.Cut(item, "=")
	name, key, hasKey := strings.Cut(path, ".")
	return strings.TrimSpace(name), strings.TrimSpace(key), strings.TrimSpace(value), hasValue && hasKey
}

func parseMeasures(items []string) (list measure.List, err error) {
	for _, item := range items {
		name, kind, property, ok := cutNested(item)
		switch kind = strings.ToLower(kind); {
		case !ok || property == "":
			return nil, errors.New("give each measure a name, a kind and a property: write exposure.sum=balance, " +
				"or in a file {exposure: {sum: balance}}")
		case !slices.Contains(measure.Kinds, kind):
			return nil, fmt.Errorf("the kind %q of %s is not one of %s%s", kind, name,
				strings.Join(measure.Kinds, ", "), spelling.Hint(kind, measure.Kinds))
		case slices.Contains(list.Names(), name):
			return nil, fmt.Errorf("%s is defined twice; give each measure one kind and one property", name)
		}
		list = append(list, measure.Measure{Name: name, Kind: kind, Property: property})
	}
	slices.SortFunc(list, func(a, b measure.Measure) int { return strings.Compare(a.Name, b.Name) })
	return list, nil
}

func parseAlerts(items []string) (measure.Alerts, error) {
	alerts := measure.Alerts{}
	for _, item := range items {
		name, what, text, ok := cutNested(item)
		var least float64
		if !ok || parse(&least, text) != nil {
			return nil, fmt.Errorf("%q is not an alert with a measure and a number; write touched.fraudsters=1, "+
				"or in a file {touched: {fraudsters: 1}}", item)
		}
		if _, repeated := alerts[name][what]; repeated {
			return nil, fmt.Errorf("%s tests %s twice; remove one of the two", name, what)
		}
		if alerts[name] == nil {
			alerts[name] = map[string]float64{}
		}
		alerts[name][what] = least
	}
	return alerts, nil
}

func (j *Job) validateMeasures() (problem *Error) {
	measures := j.Measures.Names()
	free := func(key, name string) *Error {
		return cmp.Or(
			require(validPrefix(name), key, "%q will not do as a name; use up to 64 letters, digits and _, with a "+
				"letter first", name),
			require(!label.ReservedOnCommunities(name), key, "%s is already a property of communities; choose "+
				"another name", name))
	}
	for _, m := range j.Measures {
		problem = cmp.Or(problem, free("measures", m.Name), validateNames("measures", m.Property))
	}
	known := slices.Concat(measures, slices.Sorted(maps.Keys(measure.Figures)))
	for _, name := range j.Alerts.Names() {
		problem = cmp.Or(problem, free("alerts", name),
			require(!slices.Contains(measures, name), "alerts", "%s is a measure too; choose another name", name))
		for _, what := range slices.Sorted(maps.Keys(j.Alerts[name])) {
			problem = cmp.Or(problem, require(slices.Contains(known, what), "alerts",
				"%s tests %q, which is no measure%s", name, what, spelling.Suggest(what, known, "It may test")))
		}
	}
	return problem
}

// Content lists the properties of nodes and relationships that a summary rests on.
func (j Job) Content() []string {
	if j.Scope.Content == nil && j.Write.Links == LinksGraphRAG {
		return []string{"description"}
	}
	return slices.Compact(slices.Sorted(slices.Values(j.Scope.Content)))
}

// Facts lists the node properties that [measure.List.FactsOf] takes.
func (j Job) Facts() []string { return append(j.Measures.Properties(), j.Content()...) }
