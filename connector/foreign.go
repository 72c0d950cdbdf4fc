package connector

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
)

// properties returns all that the job writes on nodes.
func (s *Spec) properties() owned.Set { return owned.WrittenBy(s.MaxSize > 0) }

// rule tells the job's properties from the user's, once the job has written under its present settings.
func (s *Spec) rule() owned.Rule { return owned.Rule{Prefix: s.Prefix, Written: s.properties()} }

// ruleAfter is rule for a job whose last write left a record.
func (s *Spec) ruleAfter(record Record) owned.Rule {
	rule := s.rule()
	if rule.Written &= owned.WrittenBy(record.MaxSize > 0); record.Prefix != s.Prefix {
		rule.Written = 0
	}
	return rule
}

// verifyPrefix refuses to start writing a property that the user has. It follows a pull.
func (j *Job) verifyPrefix(ctx context.Context, record Record, m *Mirror) error {
	taken := (m.theirs &^ j.spec.ruleAfter(record).Written).Names(j.spec.Prefix)
	if taken == nil && record.Prefix != j.spec.Prefix {
		name, err := j.db.firstForeign(ctx, j.spec.Prefix, 0)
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
	name, err := db.firstForeign(ctx, prefix, owned.WrittenBy(true))
	return name == "", err
}

// firstForeign searches the database for a name under a prefix that the application uses: one of some properties,
// or one of those for decisions. It returns "" if there is none.
func (db *DB) firstForeign(ctx context.Context, prefix string, properties owned.Set) (string, error) {
	known, err := db.propertyNames(ctx)
	if err != nil {
		return "", err
	}
	names := properties.Names(prefix)
	// A clean leaves the decisions behind, so they are no sign of an application where a job has used the prefix.
	if !owned.Reserved(prefix) && !slices.Contains(known, owned.OwnGamma.Name(prefix)) {
		names = append(names, owned.DecisionsUnder(prefix).Names()...)
	}
	if names = slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(known, name) }); len(names) == 0 {
		return "", nil
	}
	search, err := cypher.AnyForeign(prefix, names)
	if err != nil {
		return "", bolt.Errorf(ErrSettings, "%v", err)
	}
	name, err := db.conn.Value(ctx, db.scan(search, nil))
	return bolt.As[string](name), err
}

// propertyNames lists all that the database has ever had.
func (db *DB) propertyNames(ctx context.Context) ([]string, error) {
	return db.names(ctx, "CALL db.propertyKeys()", nil)
}

// foreignWarning names the user's properties that have turned up under the prefix, if there are any.
func (m *Mirror) foreignWarning() string {
	if m.theirs == 0 {
		return ""
	}
	return fmt.Sprintf("some nodes have %s, which ccd-sync did not write and leaves alone, so they may lack that "+
		"value or their whole label: rename the property, or set another write.prefix",
		strings.Join(m.theirs.Names(m.prefix), ", "))
}
