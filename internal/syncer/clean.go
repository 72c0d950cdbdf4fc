package syncer

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/spelling"
)

// Cleaned counts what Clean removed.
type Cleaned struct {
	Job string `json:"job"`
	// Nodes lost the job's properties.
	Nodes       int `json:"nodes"`
	Communities int `json:"communities"`
	Indexes     int `json:"indexes"`
}

// Clean removes all that a job wrote, and its cache. The job may be one that
// is no longer in the settings.
func (s *Service) Clean(ctx context.Context, name string) (Cleaned, error) {
	records, err := s.db.Records(ctx)
	if err != nil {
		return Cleaned{}, err
	}
	settings, record, err := s.findJob(name, records)
	if err != nil {
		return Cleaned{}, err
	}
	j, err := s.Job(settings)
	if err != nil {
		return Cleaned{}, err
	}
	defer j.Close()
	var held *connector.HeldError
	if err := j.claim(ctx, record, false); errors.As(err, &held) && held.Record.Daemon {
		return Cleaned{}, classed(Busy, fmt.Errorf("a daemon (%q) holds this job and would write it again; stop it first "+
			"(if it is dead, its lease ends within %v)", held.Record.Holder, held.Record.LeaseLeft.Truncate(time.Second)+time.Second))
	} else if err != nil {
		return Cleaned{}, err
	}
	defer j.holdInBackground(ctx)()

	cleaned := Cleaned{Job: name}
	if cleaned.Nodes, cleaned.Communities, cleaned.Indexes, err = j.lease.Clean(ctx); err != nil {
		return Cleaned{}, err
	}
	j.lease = nil
	j.warnOfDeniedDetails()
	return cleaned, classed(Cache, j.store.Remove())
}

func (s *Service) findJob(name string, records []connector.Record) (config.Job, connector.Record, error) {
	var record connector.Record
	var known []string
	for _, r := range records {
		if known = append(known, r.Name); r.Name == name {
			record = r
		}
	}
	for _, job := range s.config.Jobs {
		if known = append(known, job.Name); job.Name == name {
			return job, record, nil
		}
	}
	if !slices.Contains(known, name) {
		return config.Job{}, record, classed(Settings,
			fmt.Errorf("there is no job %q in the settings or in the database%s", name, spelling.Hint(name, known)))
	}
	// With no prefix of its own, the job loses only what its record names.
	job := config.DefaultJob()
	job.Name, job.Write.Prefix = name, record.Prefix
	return job, record, nil
}
