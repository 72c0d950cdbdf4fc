package advice

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/measure"
	"ccdsync/internal/spelling"
)

// Read is what a read of a whole scope has found.
type Read struct {
	Graph *engine.Graph
	// Arcs counts the relationships in scope. Of those, Weightless came with no weight, and Timeless with no time.
	Arcs, Weightless, Timeless int
	// Expiring means that some will leave the window.
	Expiring bool
	// EdgeColumns are those that the edge query returns, if there is one.
	EdgeColumns []string
	// Labels and Types are those that the database has. They are needed only if the scope names some.
	Labels, Types []string
}

// OfRead warns of the settings that look mistaken beside what was read. Some of the warnings are empty.
func OfRead(job config.Job, r Read) []string {
	s := job.Scope
	return slices.Concat(
		readsClock(job, "scope.node_query", s.NodeQuery), readsClock(job, "scope.edge_query", s.EdgeQuery),
		misspelt(s, "scope.exclude_labels", "label", s.ExcludeLabels, r.Labels),
		misspelt(s, "scope.exclude_types", "relationship type", s.ExcludeTypes, r.Types),
		absentTypes(s, r.Types),
		[]string{ofWeights(s, r), ofTimes(s, r), ofTenants(s, r.Graph)})
}

// clockCall matches the Cypher functions that give the present time.
var clockCall = regexp.MustCompile(`(?i)\b(timestamp\s*\(\s*\)|(local)?(datetime|date|time)` +
	`(\s*\(\s*(\{\s*timezone\s*:[^,}]*\}\s*)?\)|\.(realtime|statement|transaction)\b|\.truncate\s*\([^,()]*\)))`)

func readsClock(job config.Job, setting, query string) []string {
	call := clockCall.FindString(query)
	if call == "" || job.Trigger.Schedule != "" {
		return nil
	}
	return []string{fmt.Sprintf("%s reads the clock with %s, so its rows go out of date "+
		"without any commit: use scope.time and scope.window instead, or set trigger.schedule", setting, call)}
}

// misspelt names the exclusions that look like slips. One that merely matches nothing may be meant for later.
func misspelt(s config.Scope, setting, kind string, excluded, known []string) (warnings []string) {
	for _, name := range excluded {
		nearest := spelling.Nearest(name, known)
		inUse := slices.Contains(slices.Concat(excluded, s.Labels, s.Through), nearest)
		if nearest != "" && !inUse && !slices.Contains(known, name) {
			warnings = append(warnings,
				fmt.Sprintf("%s: nothing has the %s %q; did you mean %q?", setting, kind, name, nearest))
		}
	}
	return warnings
}

// absentTypes names those that are to give edges, and that nothing has yet.
func absentTypes(s config.Scope, known []string) (warnings []string) {
	names := slices.Concat(s.Types, slices.Collect(maps.Keys(s.TypeWeights)))
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if known != nil && !slices.Contains(known, name) {
			warnings = append(warnings, fmt.Sprintf("at the last full read, no relationship had the type %q%s",
				name, spelling.Hint(name, known)))
		}
	}
	return warnings
}

func ofWeights(s config.Scope, r Read) string {
	mostlyMissing, weighted := 2*r.Weightless > r.Arcs, slices.Contains(r.EdgeColumns, "weight")
	unused := slices.DeleteFunc(slices.Clone(r.EdgeColumns), func(c string) bool { return c == "source" || c == "target" })
	switch {
	case s.EdgeQuery == "" && s.Weight != "" && mostlyMissing:
		return fmt.Sprintf("at the last full read, %d of the %d relationships had no %q and so weighed 1: "+
			"set that property on them, or change scope.weight", r.Weightless, r.Arcs, s.Weight)
	case weighted && mostlyMissing:
		return fmt.Sprintf("the column weight of scope.edge_query is null in %d of its %d rows, which so weigh 1: "+
			"check what it returns there", r.Weightless, r.Arcs)
	case !weighted && len(unused) > 0:
		return fmt.Sprintf("scope.edge_query has no column weight, so every row weighs 1 and nothing reads %q: "+
			"rename that column, or leave it out", unused)
	}
	return ""
}

func ofTimes(s config.Scope, r Read) string {
	if s.Window == 0 || r.Expiring || r.Timeless == 0 {
		return ""
	}
	return fmt.Sprintf("at the last full read, no relationship was within scope.window, and only the %d with no %q "+
		"counted: widen the window, or check that scope.time holds dates, or Unix seconds or milliseconds",
		r.Timeless, s.Time)
}

func ofTenants(s config.Scope, g *engine.Graph) string {
	if s.SplitBy == "" {
		return ""
	}
	members, lacking := 0, 0
	for node := range g.Len() {
		if g.Item(node) {
			continue
		}
		members++
		if g.Part(node) == "" {
			lacking++
		}
	}
	if 2*lacking <= members {
		return ""
	}
	return fmt.Sprintf("at the last full read, %d of the %d nodes had no %q and so were clustered together: "+
		"set that property on them, or change scope.split_by", lacking, members, s.SplitBy)
}

// Tie is a kind of relationship that isolated nodes have, and the labels at its other end.
type Tie struct {
	Type   string
	Labels []string
}

// TakeIn is the remedy for nodes that have no edge in scope, given their commonest ties. It may be empty.
func TakeIn(s config.Scope, ties []Tie) string {
	inScope := func(label string) bool { return slices.Contains(s.Labels, label) || slices.Contains(s.Through, label) }
	for _, tie := range ties {
		var additions []string
		if len(s.Labels) > 0 && !slices.ContainsFunc(tie.Labels, inScope) {
			additions = append(additions, fmt.Sprintf("%q to scope.through (--through)", tie.Labels[0]))
		}
		if !s.HasType(tie.Type) && s.RuleOf(tie.Type) == 0 {
			additions = append(additions, fmt.Sprintf("%q to scope.types", tie.Type))
		}
		if additions != nil {
			return fmt.Sprintf("they are linked by %q to %q nodes, so add %s", tie.Type, tie.Labels[0],
				strings.Join(additions, " and "))
		}
	}
	if len(ties) > 0 && s.Window > 0 {
		return "their relationships are older than scope.window, so widen that, or set detect.min_size"
	}
	return ""
}

// EdgesDoNotCount is the remedy for nodes that are isolated though they have edges in scope.
func EdgesDoNotCount(s config.Scope, hubsAreCut bool) string {
	var causes []string
	remedy := "set detect.min_size to give them community 0"
	if s.MinWeight > 0 {
		causes = append(causes, "by ties under scope.min_weight")
	}
	if s.HasItems() {
		causes = append(causes, "to items that nobody else has")
	}
	if hubsAreCut {
		causes = append(causes, "to hubs")
		remedy += ", or raise scope.max_degree"
	}
	if s.SplitBy != "" {
		causes = append(causes, "to nodes with another value of scope.split_by")
	}
	return fmt.Sprintf("their edges lead only %s, so %s", strings.Join(causes, " or "), remedy)
}

// OfMeasure warns of a measure that no member has a value for, or that some have a bad one for.
func OfMeasure(m measure.Measure, held, bad int) string {
	wanted := "a finite number"
	if m.OfFlags() {
		wanted = "true or false"
	}
	switch {
	case bad > 0:
		return fmt.Sprintf("the measure %s leaves out %d of the values of %q; each must be %s",
			m.Name, bad, m.Property, wanted)
	case held == 0:
		return fmt.Sprintf("no member has the property %q, which a measure reads", m.Property)
	}
	return ""
}
