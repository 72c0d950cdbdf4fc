package connector

import (
	"ccdsync/connector/internal/bolt"
)

// DetailsDenied returns the server's refusal if it lets the job write community,
// γ, outlier flag and runner-up, but not own γ and the reason. The job then
// writes and compares only those four, for as long as it lives.
func (j *Job) DetailsDenied() error {
	if refusal := j.detailsRefusal.Load(); refusal != nil {
		return *refusal
	}
	return nil
}

// withDetailsIfAllowed runs a write of marks, and runs it again without the
// details if the server forbids it. A role can grant properties by name, and the
// status code does not say which was refused, so the details are blamed only if
// the second write succeeds.
func (j *Job) withDetailsIfAllowed(write func(detailed bool) error) error {
	if j.DetailsDenied() != nil {
		return write(false)
	}
	refusal := write(true)
	if bolt.Code(refusal) != "Forbidden" {
		return refusal
	}
	if err := write(false); err != nil {
		return err
	}
	j.detailsRefusal.Store(&refusal)
	return nil
}
