// Package proposal is the command init. It reads how a database's labels are tied to each other and which
// values they share, drafts the jobs that this suggests, tries each, and prints those that found something.
package proposal

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/connector/load"
	"ccdsync/internal/errclass"
	"ccdsync/internal/mirror"
)

// Proposal is a job, with what a reader of the settings should know of it.
type Proposal struct {
	config.Job
	// About says what its communities mean, and Found what a trial run gave.
	About, Found string
	// Notes has a remark for some settings, by key.
	Notes map[string]string
	// Hints are lines of the scope that are left for the user to turn on.
	Hints []Hint
	// Rejected says why the job is not worth running. It is empty if it is.
	Rejected string

	// These are set while it is tried.
	reader *connector.Reader
	scope  *mirror.Mirror
}

// Hint is a setting that may be wanted.
type Hint struct{ Key, Value, Note string }

// mostJobs bounds the file, and the time that the trial runs take.
const mostJobs = 8

// Propose returns the jobs that were tried, those that were rejected included.
// It writes nothing. progress is told of each job that is about to be tried.
func Propose(ctx context.Context, db *connector.DB, progress func(job string, done, total int)) ([]Proposal, error) {
	schema, err := load.ReadSchema(ctx, db)
	if err != nil {
		return nil, err
	}
	ties, err := readTies(ctx, db, schema)
	if err != nil {
		return nil, err
	}
	d := drafter{schema, ties, map[string]int{}}
	byValues, err := d.byValues(ctx, db)
	if err != nil {
		return nil, err
	}
	drafts := d.withEntities(append(d.draft(), byValues...))
	if len(schema.Links)+len(drafts) == 0 {
		return nil, errclass.Wrap(errclass.Data, errors.New("the database has no relationships and no shared "+
			"identifiers, so there is nothing to cluster; check neo4j.database, name the properties in scope.match, "+
			"or import a graph with ccd-sync load"))
	}
	var tried []Proposal
	for k := 0; k < len(drafts) && len(accepted(tried)) < mostJobs; k++ {
		progress(drafts[k].Name, k, len(drafts))
		if err := drafts[k].try(ctx, db); err != nil {
			return nil, fmt.Errorf("trying the job %s: %w", drafts[k].Name, err)
		}
		tried = append(tried, drafts[k])
	}
	if len(accepted(tried)) == 0 {
		whole := d.wholeGraph()
		if err := whole.try(ctx, db); err != nil {
			return nil, err
		}
		// A file must have a job, and this one shows what there is.
		whole.Found, whole.Rejected = whole.Found+whole.Rejected, ""
		tried = append(tried, whole)
	}
	records, err := db.Records(ctx)
	if err != nil {
		return nil, err
	}
	return tried, nameApart(tried, records, func(prefix string) (bool, error) { return db.PrefixIsFree(ctx, prefix) })
}

func accepted(proposals []Proposal) []Proposal {
	return slices.DeleteFunc(slices.Clone(proposals), func(p Proposal) bool { return p.Rejected != "" })
}

// nameApart gives each job a name and a prefix of its own. A job that the database knows keeps
// its prefix, and the first of the others gets the usual one if that is free.
func nameApart(proposals []Proposal, records []connector.Record, isFree func(prefix string) (bool, error)) error {
	names, taken, recorded := map[string]bool{}, map[string]bool{}, map[string]string{}
	for _, r := range records {
		taken[r.Prefix], recorded[r.Name] = true, r.Prefix
	}
	usual := config.DefaultJob().Write.Prefix
	for i := range proposals {
		p := &proposals[i]
		if p.Rejected != "" {
			continue
		}
		p.Name = unused(p.Name, names)
		for p.Write.Prefix = recorded[p.Name]; p.Write.Prefix == ""; {
			prefix := prefixFor(p.Name)
			if !taken[usual] {
				prefix = usual
			}
			prefix = unused(prefix, taken)
			if free, err := isFree(prefix); err != nil {
				return err
			} else if free {
				p.Write.Prefix = prefix
			}
		}
	}
	return nil
}

// unused returns a name that is not taken, and takes it.
func unused(name string, taken map[string]bool) string {
	free := name
	for number := 2; taken[free]; number++ {
		free = fmt.Sprint(name, number)
	}
	taken[free] = true
	return free
}
