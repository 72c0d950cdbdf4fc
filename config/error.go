package config

import (
	"slices"
	"strings"
)

// Error reports a setting that cannot be used. It never holds a secret.
type Error struct {
	// Origin is a file and line, a variable or a flag; empty for a default.
	Origin string
	// Job is the job the setting belongs to, if any.
	Job string
	// Key is the setting, as in detect.trials; empty for a fault in the file itself.
	Key string
	// Problem says what is wrong and how to mend it.
	Problem string
}

func (e *Error) Error() string {
	job := ""
	if e.Job != "" {
		job = "job " + e.Job
	}
	parts := []string{e.Origin, job, e.Key, e.Problem}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), ": ")
}
