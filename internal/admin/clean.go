package admin

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/errclass"
	"ccdsync/internal/spelling"
	"ccdsync/internal/syncer"
)

// Cleaned counts what Clean removed.
type Cleaned struct {
	Job string `json:"job"`
	connector.Cleaned
}

// Clean removes all that a job wrote, and its cache. The job may be one that
// is no longer in the settings.
func Clean(ctx context.Context, db *connector.DB, name string, log *slog.Logger) (Cleaned, error) {
	records, err := db.Records(ctx)
	if err != nil {
		return Cleaned{}, err
	}
	settings, record, err := findJob(name, db.Config().Jobs, records)
	if err != nil {
		return Cleaned{}, err
	}
	job, err := db.Connect(settings, log.With("job", name))
	if err != nil {
		return Cleaned{}, err
	}
	store, err := syncer.OpenCache(db.Config().Cache.Dir, name, record)
	if err != nil {
		return Cleaned{}, explainHolder(err)
	}
	defer store.Close()
	if err := job.Lease.Claim(ctx, store.Homes(), false); err != nil {
		return Cleaned{}, explainHolder(err)
	}
	defer job.Lease.Release()
	defer job.Lease.KeepRenewing(ctx, nil)()

	cleaned := Cleaned{Job: name}
	if cleaned.Cleaned, err = job.Writer.Clean(ctx); err != nil {
		return Cleaned{}, err
	}
	return cleaned, errclass.Wrap(errclass.Cache, store.Remove())
}

// explainHolder says why a daemon that holds the job is in the way of a clean.
func explainHolder(err error) error {
	held, ok := errors.AsType[*connector.HeldError](err)
	if !ok || !held.Record.Daemon {
		return err
	}
	left := held.Record.LeaseLeft.Truncate(time.Second) + time.Second
	return errclass.Wrap(errclass.Busy, fmt.Errorf("a daemon (%q) holds this job and would write it again; "+
		"stop it first (if it is dead, its lease ends within %v)", held.Record.Holder, left))
}

func findJob(name string, jobs []config.Job, records []connector.Record) (config.Job, connector.Record, error) {
	var record connector.Record
	var known []string
	for _, r := range records {
		if known = append(known, r.Name); r.Name == name {
			record = r
		}
	}
	for _, job := range jobs {
		if known = append(known, job.Name); job.Name == name {
			return job, record, nil
		}
	}
	if !slices.Contains(known, name) {
		return config.Job{}, record, errclass.Wrap(errclass.Settings,
			fmt.Errorf("there is no job %q in the settings or in the database%s", name, spelling.Hint(name, known)))
	}
	// With no prefix of its own, the job loses only what its record names.
	job := config.DefaultJob()
	job.Name, job.Write.Prefix = name, record.Prefix
	return job, record, nil
}
