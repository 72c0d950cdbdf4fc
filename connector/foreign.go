package connector

import (
	"context"
	"slices"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/internal/label"
)

// rule tells the job's properties from the user's, once the job has written under its present settings.
func (j *job) rule() label.Rule { return label.Rule{Prefix: j.output.Prefix, Written: j.properties()} }

// ruleAfter is rule for a job whose last write left a record.
func (j *job) ruleAfter(record Record) label.Rule {
	rule := j.rule()
	rule.Written &= label.WrittenBy(record.MaxSize > 0)
	if record.Prefix != j.output.Prefix {
		rule.Written = 0
	}
	return rule
}

// verifyPrefix refuses to start writing a property that the user has. It follows a pull.
func (j *job) verifyPrefix(ctx context.Context, record Record, theirs label.Set) error {
	taken := (theirs &^ j.ruleAfter(record).Written).Names(j.output.Prefix)
	if taken == nil && record.Prefix != j.output.Prefix {
		name, err := j.db.firstForeign(ctx, j.output.Prefix, 0)
		if err != nil || name == "" {
			return err
		}
		taken = []string{name}
	}
	if taken == nil {
		return nil
	}
	return bolt.Errorf(ErrSettings, "write.prefix: nodes already have %s, which ccd-sync did not write and this job "+
		"would change; choose another prefix (--prefix)", strings.Join(taken, ", "))
}

// PrefixIsFree reports whether a job with levels or without could start writing under a prefix.
func (db *DB) PrefixIsFree(ctx context.Context, prefix string) (bool, error) {
	name, err := db.firstForeign(ctx, prefix, label.WrittenBy(true))
	return name == "", err
}

// firstForeign searches the database for a name under a prefix that the application uses: one of some properties,
// or one of those for decisions. It returns "" if there is none.
func (db *DB) firstForeign(ctx context.Context, prefix string, properties label.Set) (string, error) {
	known, err := db.propertyNames(ctx)
	if err != nil {
		return "", err
	}
	names := properties.Names(prefix)
	// A clean leaves the decisions behind, so they are no sign of an application where a job has used the prefix.
	if !label.Reserved(prefix) && !slices.Contains(known, label.OwnGamma.Name(prefix)) {
		names = append(names, label.Decisions.Names(prefix)...)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(known, name) })
	if len(names) == 0 {
		return "", nil
	}
	search, err := cypher.AnyForeign(prefix, names)
	if err != nil {
		return "", bolt.Errorf(ErrSettings, "%v", err)
	}
	name, err := db.conn.Value(ctx, db.conn.Scan(search, nil))
	return bolt.As[string](name), err
}

// propertyNames lists all that the database has ever had.
func (db *DB) propertyNames(ctx context.Context) ([]string, error) {
	return db.conn.Names(ctx, "CALL db.propertyKeys()", nil)
}
