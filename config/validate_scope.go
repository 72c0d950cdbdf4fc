package config

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"ccdsync/engine"
)

// nameList is a setting that lists labels or types.
type nameList struct {
	key   string
	names []string
}

func (s Scope) labelLists() []nameList {
	return []nameList{{"scope.labels", s.Labels}, {"scope.through", s.Through}, {"scope.exclude_labels", s.ExcludeLabels}}
}

func (s Scope) typeLists() []nameList {
	return []nameList{
		{"scope.types", s.Types}, {"scope.exclude_types", s.ExcludeTypes},
		{"scope.type_weights", slices.Sorted(maps.Keys(s.TypeWeights))},
		{"scope.together", s.Together}, {"scope.apart", s.Apart},
	}
}

func (s Scope) validate() *Error {
	return cmp.Or(
		s.validateLists(),
		validateNames("scope.weight", s.Weight),
		validateNames("scope.key", s.Key),
		s.Caption.validate(),
		validateNames("scope.known_label", s.KnownLabel),
		validateNames("scope.time", s.Time),
		validateNames("scope.split_by", s.SplitBy),
		atLeast("scope.max_degree", s.MaxDegree, 0),
		require(s.MaxDegree != 1 || !s.HasItems(), "scope.max_degree",
			"an item needs two neighbours to join any; use 2 or more"),
		require(s.SplitBy == "" || s.SplitBy != s.Key, "scope.split_by",
			"%q is scope.key too, so every node would be by itself; name a property that nodes share", s.SplitBy),
		s.validateQueries(),
		require(s.Window == 0 || s.Window >= time.Second, "scope.window", "%v is too small; use 1s or more", s.Window),
		require(s.Window == 0 || s.Time != "", "scope.window",
			"needs the relationship property that holds the time; set scope.time too"),
		require(s.MinWeight >= 0 && s.MinWeight <= math.MaxFloat64, "scope.min_weight",
			"%v is out of range; use a weight, or 0 for no limit", s.MinWeight),
		require(s.Key == "" || !slices.Contains(s.Match, s.Key), "scope.match",
			"%q is scope.key too, so no two nodes share it; remove it here", s.Key),
	)
}

func (s Scope) validateLists() *Error {
	labels, types := s.labelLists(), s.typeLists()
	properties := []nameList{{"scope.match", s.Match}, {"scope.content", s.Content}}
	for _, list := range slices.Concat(labels, types, properties) {
		if problem := cmp.Or(
			require(!slices.Contains(list.names, ""), list.key, "has an empty item; remove the spare comma or dash"),
			validateNames(list.key, list.names...),
		); problem != nil {
			return problem
		}
	}
	for _, list := range labels[:2] {
		for _, label := range list.names {
			if slices.Contains(ownLabels, label) {
				return invalid(list.key, "%s nodes are never in scope; remove that label", label)
			}
		}
	}
	for _, name := range types[2].names {
		if len(s.Types) > 0 && !slices.Contains(s.Types, name) {
			return invalid("scope.type_weights", "%s is not in scope.types; add it there, or remove it here", name)
		}
	}
	return cmp.Or(
		apart(labels[0], labels[1]), apart(labels[0], labels[2]), apart(labels[1], labels[2]),
		apart(types[0], types[1]), apart(types[1], types[2]), apart(types[3], types[4]),
		apart(types[0], types[3]), apart(types[0], types[4]), apart(types[2], types[3]), apart(types[2], types[4]),
	)
}

// apart refuses a name that is in both lists.
func apart(first, second nameList) *Error {
	for _, name := range second.names {
		if slices.Contains(first.names, name) {
			return invalid(second.key, "%s is in %s too; keep it in one of the two", name, first.key)
		}
	}
	return nil
}

// validateQueries refuses the settings that a job's own Cypher takes the place of.
func (s Scope) validateQueries() *Error {
	if s.NodeQuery != "" && len(s.Labels) > 0 {
		return invalid("scope.labels", "scope.node_query already selects the nodes; keep one of the two")
	}
	if s.EdgeQuery == "" {
		return nil
	}
	const (
		selects = "scope.edge_query already selects the edges; keep one of the two"
		weighs  = "scope.edge_query gives the weights; return them in a column named weight"
	)
	return cmp.Or(
		require(len(s.Types) == 0, "scope.types", selects),
		require(len(s.ExcludeTypes) == 0, "scope.exclude_types", selects),
		require(s.Window == 0, "scope.window", selects),
		require(s.Time == "", "scope.time", selects),
		require(s.Weight == "", "scope.weight", weighs),
		require(len(s.TypeWeights) == 0, "scope.type_weights", weighs),
	)
}

func (j *Job) validateRules() *Error {
	problem, refused := errors.AsType[*engine.OptionError](j.Detect.CheckRules())
	if refused && len(j.Scope.RuleTypes()) > 0 {
		return invalid("detect."+problem.Option, "%s", problem.Problem)
	}
	return nil
}
