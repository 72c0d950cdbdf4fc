package web

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"ccdsync/config"
	"ccdsync/connector"
)

var plainName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]*$`)

// cypher returns a statement that gives the same rows as q, in the same order.
// It is for people to read and paste, so its values are written out. telling is [connector.Job.Telling].
func (q outlierQuery) cypher(job config.Job, telling map[string]string) (statement string, err error) {
	name := func(name string) string {
		if plainName.MatchString(name) {
			return name
		}
		quoted, problem := connector.Quote(name)
		err = cmp.Or(err, problem)
		return quoted
	}
	own := func(property string) string { return "n." + name(job.Write.Prefix+property) }
	text := func(property string) string { return "toStringOrNull(n." + name(property) + ")" }

	pattern, separator := "n", ":"
	for _, label := range job.Scope.Labels {
		pattern, separator = pattern+separator+name(label), "|"
	}
	tests := []string{own("Outlier")}
	if q.MinGamma != nil {
		tests[0] = own("Gamma") + " >= " + strconv.FormatFloat(*q.MinGamma, 'f', -1, 64)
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
	// Element ids share most of their text, so only a whole one is a match.
	sought := " CONTAINS toLower(" + literal(q.text) + ")"
	key, keyMatches := "elementId(n)", "key = "+literal(q.text)
	if job.Scope.Key != "" {
		key, keyMatches = text(job.Scope.Key), "toLower(key)"+sought
	}
	captions := []string{text("name"), text("title")}
	for _, label := range slices.Sorted(maps.Keys(telling)) {
		value := "'#' + id(n)"
		if telling[label] != "" {
			value = "coalesce(" + text(telling[label]) + ", " + value + ")"
		}
		if !slices.Contains(job.Scope.Through, label) {
			captions = append(captions, "CASE WHEN n:"+name(label)+" THEN "+literal(label+" ")+" + "+value+" END")
		}
	}
	caption := "coalesce(" + strings.Join(captions, ", ") + ")"
	if job.Scope.Caption != "" {
		caption = text(job.Scope.Caption)
	}

	lines := []string{
		"MATCH (" + pattern + ")",
		"WHERE " + strings.Join(tests, " AND "),
		"WITH n, " + key + " AS key, " + caption + " AS name",
	}
	if q.text != "" {
		lines = append(lines, "WHERE toLower(name)"+sought+" OR "+keyMatches)
	}
	lines = append(lines,
		fmt.Sprintf("RETURN key, coalesce(name, key) AS name, %s AS community, %s AS gamma, %s AS runnerUp,",
			own("Community"), own("Gamma"), own("RunnerUp")),
		fmt.Sprintf("       %s AS ownGamma, %s AS reason", own("OwnGamma"), own("Reason")),
		"ORDER BY gamma DESC, key")
	return strings.Join(lines, "\n"), err
}

// literal returns text as a Cypher string.
func literal(text string) string {
	var b strings.Builder
	b.WriteByte('\'')
	for i, r := range text {
		switch {
		case r == 'u' && i > 0 && text[i-1] == '\\':
			// Some versions expand \uXXXX before they parse, even after a doubled backslash.
			b.WriteString("' + 'u")
		case r == '\\' || r == '\'':
			b.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&b, `\u%04X`, r)
		default:
			b.WriteRune(r)
		}
	}
	b.WriteByte('\'')
	return b.String()
}
