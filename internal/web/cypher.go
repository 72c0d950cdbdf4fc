package web

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"ccdsync/config"
	"ccdsync/connector/lookup"
	"ccdsync/engine"
	"ccdsync/internal/naming"
	"ccdsync/internal/web/analysis"
)

// literal returns text as a Cypher string.
var literal = lookup.Literal

var plainName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// plainLinks reports whether a node's links are simply its relationships of the scope's types to labelled nodes.
func plainLinks(s config.Scope, summary engine.Summary) bool {
	return !s.HasItems() && len(s.TypesLeftOut())+len(s.TypeWeights) == 0 && s.MinWeight == 0 &&
		s.Window == 0 &&
		s.SplitBy+s.EdgeQuery == "" && summary.Hubs == 0
}

// cypher returns a statement that gives the same rows as q, or "" if Neo4j lacks what q goes by.
// They are in the same order unless q sorts by links. It is for people to read and paste, so
// its values are written out.
func (q outlierQuery) cypher(job config.Job, summary engine.Summary) (statement string, err error) {
	if q.Group != nil || q.MinLinks != nil && !plainLinks(job.Scope, summary) {
		return "", nil
	}
	name := func(name string) string {
		if plainName.MatchString(name) {
			return name
		}
		quoted, problem := lookup.Quote(name)
		err = cmp.Or(err, problem)
		return quoted
	}
	own := func(property string) string { return "n." + name(job.Write.Prefix+property) }
	text := func(property string) string { return "toStringOrNull(n." + name(property) + ")" }

	anyOf := func(names []string) (pattern string) {
		separator := ":"
		for _, n := range names {
			pattern, separator = pattern+separator+name(n), "|"
		}
		return pattern
	}

	tests := []string{own("Outlier")}
	if q.MinGamma != nil {
		tests[0] = own("Gamma") + " >= " + strconv.FormatFloat(*q.MinGamma, 'f', -1, 64)
	}
	if pinned := own("Pin") + " IS NOT NULL"; q.Pinned && q.MinGamma == nil {
		tests[0] = pinned
	} else if q.Pinned {
		tests = append(tests, pinned)
	}
	if !q.Since.IsZero() {
		if tests[0] != own("Outlier") {
			tests = append(tests, own("Outlier"))
		}
		tests = append(tests, own("OutlierSince")+" >= datetime("+literal(q.Since.UTC().Format(time.RFC3339Nano))+")")
	}
	if q.reviewed != nil {
		tests = append(tests, map[bool]string{false: "NOT "}[*q.reviewed]+"coalesce("+own("Reviewed")+" = true, false)")
	}
	if q.Community != nil {
		test := fmt.Sprint(own("Community"), " = ", *q.Community)
		if job.Detect.MaxSize > 0 {
			test = fmt.Sprint(*q.Community, " IN ", own("Path"))
		}
		tests = append(tests, test)
	}
	if q.RunnerUp != nil {
		tests = append(tests, fmt.Sprint(own("RunnerUp"), " = ", *q.RunnerUp))
	}
	if q.Reason != "" {
		tests = append(tests, own("Reason")+" = "+literal(q.Reason))
	}
	if q.MinLinks != nil {
		linked := "m <> n AND m." + name(job.Write.Prefix+"Community") + " IS NOT NULL"
		if job.Scope.Weight != "" {
			linked += " AND toFloatOrNull(coalesce(r." + name(job.Scope.Weight) + ", 1)) > 0"
		}
		tests = append(tests, fmt.Sprintf("COUNT { MATCH (n)-[r%s]-(m) WHERE %s RETURN DISTINCT m } >= %d",
			anyOf(job.Scope.Types), linked, *q.MinLinks))
	}
	// Element ids share most of their text, so only a whole one is a match.
	search := naming.NewSearch(q.text)
	key, keyMatches := "elementId(n)", "key = "+literal(q.text)
	if job.Scope.Key != "" {
		key, keyMatches = text(job.Scope.Key), "key =~ part"
	}
	caption := lookup.CaptionText(job, name)

	lines := []string{
		"MATCH (n" + anyOf(job.Scope.Labels) + ")",
		"WHERE " + strings.Join(tests, " AND "),
		"WITH n, " + key + " AS key, " + caption + " AS name",
	}
	order := "gamma DESC, key"
	if q.sort == analysis.SortOwnGamma {
		order = "ownGamma DESC, " + order
	}
	if q.text != "" {
		lines[len(lines)-1] += ","
		lines = append(lines,
			"     "+literal(search.Anywhere())+" AS part,",
			"     "+literal(search.Whole())+" AS whole",
			"WHERE name =~ part OR "+keyMatches)
		order = "CASE WHEN toLower(" + literal(q.text) + ") IN [toLower(name), toLower(key)] THEN 0\n" +
			"              WHEN name =~ whole OR key =~ whole THEN 1 ELSE 2 END, " + order
	}
	lines = append(lines,
		fmt.Sprintf("RETURN key, coalesce(name, key) AS name, %s AS community, %s AS gamma, %s AS runnerUp,",
			own("Community"), own("Gamma"), own("RunnerUp")),
		fmt.Sprintf("       %s AS ownGamma, %s AS reason", own("OwnGamma"), own("Reason")),
		"ORDER BY "+order)
	return strings.Join(lines, "\n"), err
}
