package connector

import (
	"context"
	"slices"
	"strings"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/depends"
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

// upstreamAmong returns the names of the other jobs whose properties or outlier label the job reads.
func (j *job) upstreamAmong(records []Record) []string {
	names := []string{}
	for _, r := range records {
		written := label.WrittenBy(r.MaxSize > 0).Names(r.Prefix)
		if r.Name != j.name && r.Prefix != "" && depends.On(j.settings, written, r.outlierLabel) {
			names = append(names, r.Name)
		}
	}
	return names
}

// circle returns a chain of jobs that leads from a job's upstream back to the job, or nil.
func circle(job string, upstream []string, records []Record) []string {
	reads := map[string][]string{}
	for _, r := range records {
		reads[r.Name] = r.upstream
	}
	return depends.Circle(job, upstream, reads)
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
