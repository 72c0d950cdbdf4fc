package connector

import (
	"os"
	"testing"
	"time"

	"ccdsync/internal/testsupport/neo4jtest"
)

var shared = neo4jtest.Share(neo4jtest.Options{})

func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }

func openJob(t testing.TB, server *neo4jtest.Server, spec Spec) *Job {
	t.Helper()
	db, err := Open(Settings{URI: server.URI, Username: server.Username, Password: server.Password})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { db.Close() })
	spec.Name, spec.Prefix = "default", "ccd"
	job, err := db.Job(spec)
	if err != nil {
		t.Fatal(err)
	}
	return job
}

func holder(name string) Holder {
	return Holder{Name: name, Homes: []string{name}, Inherit: []string{name}, Term: time.Hour}
}

func mustClaim(t *testing.T, job *Job, name string) *Lease {
	t.Helper()
	lease, err := job.Claim(t.Context(), holder(name))
	if err != nil {
		t.Fatal(err)
	}
	return lease
}

func mustPull(t *testing.T, job *Job) *Mirror {
	t.Helper()
	written := Record{Prefix: job.spec.Prefix, MaxSize: job.spec.MaxSize, outlierLabel: job.spec.OutlierLabel}
	mirror, err := job.Pull(t.Context(), written, nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return mirror
}
