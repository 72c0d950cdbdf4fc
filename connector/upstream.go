package connector

import (
	"context"
	"regexp"
	"slices"
	"strings"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/internal/label"
)

// upstreamRecords returns the records of the other jobs whose results this job's scope
// reads. The feed and polling both leave out what ccd-sync writes, so it takes
// these records to know of such changes. circular means that one of those jobs
// in turn depends on this one, which a pull refuses.
func (j *job) upstreamRecords(ctx context.Context) (upstream []Record, circular bool, err error) {
	records, err := j.db.Records(ctx)
	names := j.upstreamAmong(records)
	circular = circle(j.name, names, records) != nil
	return slices.DeleteFunc(records, func(r Record) bool { return !slices.Contains(names, r.Name) }), circular, err
}

// upstreamAmong returns the names of the other jobs whose properties or outlier label the scope names.
func (j *job) upstreamAmong(records []Record) []string {
	s := j.scope
	names := []string{}
	for _, other := range records {
		if other.Name == j.name || other.Prefix == "" {
			continue
		}
		written := label.WrittenBy(other.MaxSize > 0).Names(other.Prefix)
		readsProperty := slices.ContainsFunc(written, func(name string) bool {
			return name == s.Key || name == s.KnownLabel || name == s.SplitBy || slices.Contains(s.Match, name) ||
				queriesMention(s, name)
		})
		flag := other.outlierLabel
		listed := slices.Contains(slices.Concat(s.Labels, s.Through, s.ExcludeLabels), flag)
		if readsProperty || flag != "" && (listed || queriesMention(s, flag)) {
			names = append(names, other.Name)
		}
	}
	return names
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

// circle returns a chain of jobs that leads from a job's upstream back to the job, or nil.
func circle(job string, upstream []string, records []Record) []string {
	reads := map[string][]string{}
	for _, r := range records {
		reads[r.Name] = r.upstream
	}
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

// verifyUpstream refuses jobs that feed each other, since each would undo the other for ever.
func (j *job) verifyUpstream(record Record) error {
	if record.circle == nil {
		return nil
	}
	return bolt.Errorf(ErrSettings, "job %s reads the results of job %s; jobs cannot feed each other, so take the "+
		"other's properties and outlier label out of one scope (or, if a job is no longer used, run ccd-sync clean "+
		"--job on it)", j.name, strings.Join(record.circle, ", which reads those of job "))
}

// await calls ccd.await on another job. caughtUp is false if that job gave no answer in
// time. failure is set if it answered that its sync failed, and err if Neo4j could not be asked.
func (db *DB) await(ctx context.Context, job string, wait time.Duration) (caughtUp bool, failure, err error) {
	st := db.conn.Step("CALL ccd.await($job, $wait)", params{"job": job, "wait": wait.Milliseconds()})
	st.Timeout += wait
	_, err = db.conn.Rows(ctx, st)
	said, refused := bolt.Rejection(err)
	if !refused {
		return err == nil, nil, err
	}
	// The plugin gives all its refusals one status code.
	if _, cause, failed := strings.Cut(said, "' failed to sync: "); failed {
		return false, bolt.Errorf(ErrData, "it reads the results of job %s, which failed: %s", job, cause), nil
	}
	return false, nil, nil
}
