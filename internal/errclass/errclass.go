// Package errclass sorts errors by who must do what about them.
package errclass

import (
	"context"
	"errors"

	"ccdsync/cache"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/memory"
)

// Class is a kind of error. Logs, metrics and exit codes go by it.
type Class string

// The classes of error.
const (
	// Unavailable passes by itself: the network or the server is at fault.
	Unavailable Class = "unavailable"
	// Denied needs a right granted, or a database made writable.
	Denied Class = "denied"
	// Busy means that another process holds the job's lease or cache.
	Busy Class = "busy"
	// Cache needs the cache's folder or disk seen to.
	Cache Class = "cache"
	// Canceled means that the caller gave up.
	Canceled Class = "canceled"
	// Internal is anything unforeseen.
	Internal Class = "internal"
	// Settings needs a password, name or query corrected.
	Settings Class = "settings"
	// Data needs a key or a weight in the graph corrected.
	Data Class = "data"
	// Limit needs a smaller scope or a higher limit.
	Limit Class = "limit"
	// NoStructure is the verdict of on_invalid: refuse.
	NoStructure Class = "no-structure"
)

// All lists every class.
func All() []Class {
	return []Class{Unavailable, Denied, Busy, Cache, Canceled, Internal, Settings, Data, Limit, NoStructure}
}

// classedError gives an error a class and leaves its message alone.
type classedError struct {
	class Class
	error
}

func (e classedError) Unwrap() error { return e.error }

// Wrap gives an error a class, and returns nil for nil.
func Wrap(class Class, err error) error {
	if err == nil {
		return nil
	}
	return classedError{class, err}
}

// Of returns the class of an error, and "" for nil.
func Of(err error) Class {
	var (
		own    classedError
		option *engine.OptionError
		size   *engine.SizeError
	)
	switch {
	case err == nil:
		return ""
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return Canceled
	case errors.Is(err, connector.ErrLease), errors.Is(err, cache.ErrLocked):
		return Busy
	case errors.As(err, &own):
		return own.class
	case errors.Is(err, connector.ErrUnavailable):
		return Unavailable
	case errors.Is(err, connector.ErrDenied):
		return Denied
	case errors.Is(err, connector.ErrSettings), errors.Is(err, connector.ErrNoPlugin), errors.As(err, &option):
		return Settings
	case errors.Is(err, connector.ErrData), errors.Is(err, engine.ErrBadWeight):
		return Data
	case errors.As(err, &size), errors.As(err, new(*memory.LimitError)):
		return Limit
	case errors.Is(err, engine.ErrNoStructure):
		return NoStructure
	}
	return Internal
}

// ExitCode returns the status with which a command ends on such an error.
func (c Class) ExitCode() int {
	switch c {
	case "":
		return 0
	case Settings, Data, Limit:
		return 2
	case NoStructure:
		return 3
	}
	return 1
}
