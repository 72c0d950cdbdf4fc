package notify

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
)

// mostListed bounds each list in a message, and mostOthers the communities that one event lists.
const mostListed, mostOthers = 1000, 100

// Message is the body of a notification.
type Message struct {
	// ID is the same in each try, and after a restart, so that a receiver can drop a repeat.
	ID string `json:"id"`
	// Text sums it up in one sentence, for Slack and Teams.
	Text     string                 `json:"text"`
	Job      string                 `json:"job"`
	Time     time.Time              `json:"time"`
	Cause    history.Cause          `json:"cause"`
	Outliers []history.ChangeRecord `json:"outliers"`
	Events   []history.EventRecord  `json:"events"`
	// Partial means that the lists are cut short. Counts has the full numbers.
	Partial bool           `json:"partial"`
	Counts  history.Counts `json:"counts"`

	// located has the ids of the outliers in Neo4j, by key.
	located   map[string]int64
	delivered func()
}

// messageOf returns nil if a batch has neither new outliers nor events.
func messageOf(job string, b *history.Batch) *Message {
	if b.Counts.BecameOutliers+b.Counts.Events == 0 {
		return nil
	}
	id := sha256.Sum256(fmt.Append(nil, job, b.Time.UnixNano(), b.Counts, b.Events))
	m := &Message{
		ID: hex.EncodeToString(id[:16]), Job: job, Time: b.Time, Cause: b.Cause, Counts: b.Counts,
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

// inert keeps a name from becoming a mention or a link in a chat.
var inert = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "](", "] (", "\n", " ")

// sentence names the first event, which is an alert if there is any, and counts the rest.
func (m *Message) sentence() string {
	var parts []string
	events := m.Counts.Events
	if len(m.Events) > 0 {
		e := m.Events[0]
		subject := fmt.Sprint("community ", e.Community.ID)
		if e.Community.Name != "" {
			subject += " (" + inert.Replace(e.Community.Name) + ")"
		}
		did := map[string]string{
			"birth": "formed", "death": "dissolved", "split": "split", "merge": "took in another",
			mirror.Alert: "set off the alert " + e.Alert, mirror.Cleared: "no longer sets off the alert " + e.Alert,
		}[e.Kind]
		parts, events = append(parts, fmt.Sprintf("%s, of size %d, %s", subject, e.Size, cmp.Or(did, e.Kind))), events-1
	}
	counted := func(count int, one, many string) {
		if count == 1 {
			parts = append(parts, one)
		} else if count > 1 {
			parts = append(parts, fmt.Sprintf(many, count))
		}
	}
	counted(events, "there was one more event", "there were %d more events")
	counted(m.Counts.BecameOutliers, "one node became an outlier", "%d nodes became outliers")
	return "In job " + m.Job + ", " + strings.Join(parts, ", and ") + "."
}
