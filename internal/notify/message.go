package notify

import (
	"crypto/rand"
	"time"

	"ccdsync/internal/history"
)

// mostListed bounds each list in a message, and mostOthers the communities that one event lists.
const mostListed, mostOthers = 1000, 100

// Message is the body of a notification.
type Message struct {
	// ID is the same in each try, so that a receiver can drop a repeat.
	ID       string                 `json:"id"`
	Job      string                 `json:"job"`
	Time     time.Time              `json:"time"`
	Cause    history.Cause          `json:"cause"`
	Outliers []history.ChangeRecord `json:"outliers"`
	Events   []history.EventRecord  `json:"events"`
	// Partial means that the lists are cut short. Counts has the full numbers.
	Partial bool           `json:"partial"`
	Counts  history.Counts `json:"counts"`

	// located has the ids of the outliers in Neo4j, by key.
	located map[string]int64
}

// messageOf returns nil if a batch has neither new outliers nor events.
func messageOf(job string, b *history.Batch) *Message {
	if b.Counts.BecameOutliers+b.Counts.Events == 0 {
		return nil
	}
	m := &Message{
		ID: rand.Text(), Job: job, Time: b.Time, Cause: b.Cause, Counts: b.Counts,
		Outliers: []history.ChangeRecord{}, Events: []history.EventRecord{}, located: map[string]int64{},
	}
	for i := range b.Changes {
		if c := &b.Changes[i]; c.Kind == history.BecameOutlier && len(m.Outliers) < mostListed {
			m.Outliers, m.located[c.Key] = append(m.Outliers, b.ChangeRecord(c)), c.Neo4jID
		}
	}
	for _, e := range b.Events[:min(len(b.Events), mostListed)] {
		if len(e.Others) > mostOthers {
			e.Others, m.Partial = e.Others[:mostOthers], true
		}
		m.Events = append(m.Events, b.EventRecord(&e))
	}
	m.Partial = m.Partial || len(m.Outliers) < b.Counts.BecameOutliers || len(m.Events) < b.Counts.Events
	return m
}
