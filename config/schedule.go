package config

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/robfig/cron/v3"
)

// Schedule is a five-field cron expression, a descriptor such as @daily, or an
// interval such as 15m. Empty means none.
type Schedule string

// Next returns the first scheduled time after t. It returns the zero time if
// there is none, or if the schedule is one that Load refuses.
func (s Schedule) Next(t time.Time) time.Time {
	next, _ := s.next(t)
	return next
}

func (s Schedule) next(t time.Time) (time.Time, error) {
	text := strings.TrimSpace(string(s))
	if text == "" {
		return time.Time{}, nil
	}
	if every, err := parseDuration(strings.TrimPrefix(text, "@every ")); err == nil {
		if every < time.Second {
			return time.Time{}, errors.New("an interval must be 1s or longer")
		}
		return t.Add(every), nil
	}
	// The cron parser panics on a time zone with nothing after it.
	if !strings.Contains(text, " ") && !strings.HasPrefix(text, "@") {
		return time.Time{}, errors.New(`write an interval such as 15m, or cron such as "0 3 * * *"`)
	}
	spec, err := cron.ParseStandard(text)
	if err != nil {
		return time.Time{}, fmt.Errorf(`%w; write an interval such as 15m, or cron such as "0 3 * * *"`, err)
	}
	next := spec.Next(t)
	if next.IsZero() {
		return next, errors.New("that date never comes; check the day and the month")
	}
	return next, nil
}
