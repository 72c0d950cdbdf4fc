// Package depends tells which jobs read the results of which.
package depends

import (
	"regexp"
	"slices"
	"strings"

	"ccdsync/config"
)

// On reports whether a job reads any of another's properties, or its outlier label, which may be empty.
func On(job config.Job, properties []string, flag string) bool {
	s, read := job.Scope, job.NodeProperties()
	reads := func(name string) bool { return slices.Contains(read, name) || queriesMention(s, name) }
	listed := slices.Contains(slices.Concat(s.Labels, s.Through, s.ExcludeLabels), flag)
	return slices.ContainsFunc(properties, reads) || flag != "" && (listed || queriesMention(s, flag))
}

// queriesMention reports whether a name stands in the job's own Cypher as a whole word.
func queriesMention(s config.Scope, name string) bool {
	text := s.NodeQuery + "\n" + s.EdgeQuery
	name = strings.ReplaceAll(name, "`", "``")
	if !strings.Contains(text, name) {
		return false
	}
	word, err := regexp.Compile(`(^|[^\pL\pN_])` + regexp.QuoteMeta(name) + `($|[^\pL\pN_])`)
	return err != nil || word.MatchString(text)
}

// Circle returns a chain of jobs that leads from a job's upstream back to the job, or nil.
// reads has the upstream of each job, and is used up.
func Circle(job string, upstream []string, reads map[string][]string) []string {
	var search func(names []string) []string
	search = func(names []string) []string {
		for _, name := range names {
			if name == job {
				return []string{name}
			}
			further := reads[name]
			delete(reads, name) // Each job is searched once.
			if chain := search(further); chain != nil {
				return append([]string{name}, chain...)
			}
		}
		return nil
	}
	return search(upstream)
}
