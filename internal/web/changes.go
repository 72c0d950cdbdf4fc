package web

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/history"
	"ccdsync/internal/web/view"
)

var changeKinds = []string{string(history.Moved), string(history.BecameOutlier), string(history.Settled)}

// since returns a job's history, and the time that a request's since parameter gives.
func (j *job) since(text string) (*history.History, time.Time, error) {
	since, err := parseSince(text, time.Now())
	if err == nil {
		_, err = j.analyser.View() // A standby's history is not the job's.
	}
	return j.History(), since, err
}

// changeRecords spells out some changes, and names their nodes and communities.
func (n *namer) changeRecords(entries []history.Entry[history.Change]) []history.ChangeRecord {
	var keys []string
	for _, e := range entries {
		if !e.Item.Gone {
			keys = append(keys, e.Item.Key)
		}
	}
	captions := n.captions(keys)
	records := make([]history.ChangeRecord, len(entries))
	for i, e := range entries {
		if records[i] = e.Batch.ChangeRecord(e.Item); !e.Item.Gone {
			records[i].Name = cmp.Or(captions[e.Item.Key], e.Item.Key)
		}
	}
	n.updateNames(history.Mentions(records, nil))
	return records
}

func (n *namer) eventRecords(entries []history.Entry[engine.Event]) []history.EventRecord {
	records := make([]history.EventRecord, len(entries))
	for i, e := range entries {
		records[i] = e.Batch.EventRecord(e.Item)
	}
	n.updateNames(history.Mentions(nil, records))
	return records
}

func (n *namer) updateNames(mentions []*history.Community, ids []int64) {
	names := n.communityNames(ids)
	for _, c := range mentions {
		c.Name = names[c.ID]
	}
}

// coverage says how much of a period a list has.
type coverage struct {
	Counts  history.Counts `json:"counts"`
	Partial bool           `json:"partial"`
	Missing string         `json:"missing,omitempty"`
}

// coverageOf also says it in a header, which is all the room that CSV has for it.
func coverageOf(w http.ResponseWriter, p history.Period) *coverage {
	w.Header().Set("Ccd-Partial", fmt.Sprint(p.Missing != ""))
	return &coverage{p.Counts, p.Missing != "", p.Missing}
}

func listChanges(w http.ResponseWriter, r *http.Request, j *job) error {
	kind, err := oneOf(r.URL.Query(), "kind", changeKinds)
	if err != nil {
		return err
	}
	h, since, err := j.since(r.URL.Query().Get("since"))
	if err != nil {
		return err
	}
	period, names := h.Since(since), namer{ctx: r.Context(), job: j}
	all := period.Changes(history.Kind(kind))
	return list[history.ChangeRecord]{
		name: j.Name() + "-changes", total: len(all), warning: names.warning, coverage: coverageOf(w, period),
		items: func(from, to int) []history.ChangeRecord { return names.changeRecords(all[from:to]) },
		columns: []string{
			"time", "kind", "key", "name", "previous", "previous_name", "community", "community_name", "community_size",
			"gamma", "reason", "cause",
		},
		cells: func(c history.ChangeRecord) []string {
			return cells(c.Time.Format(time.RFC3339), c.Kind, c.Key, c.Name, c.Previous.ID, c.Previous.Name,
				c.Community.ID, c.Community.Name, c.Community.Size, fmt.Sprintf("%.2f", c.Gamma), c.Reason, c.Cause)
		},
	}.write(w, r)
}

func listCommunityChanges(w http.ResponseWriter, r *http.Request, j *job) error {
	h, since, err := j.since(r.URL.Query().Get("since"))
	if err != nil {
		return err
	}
	period, names := h.Since(since), namer{ctx: r.Context(), job: j}
	all := period.Events()
	return list[history.EventRecord]{
		name: j.Name() + "-events", total: len(all), warning: names.warning, coverage: coverageOf(w, period),
		items: func(from, to int) []history.EventRecord { return names.eventRecords(all[from:to]) },
		columns: j.withAlert(
			[]string{"time", "kind", "community", "others", "size", "name", "cause", "level"}, "alert"),
		cells: func(e history.EventRecord) []string {
			var others []string
			for _, c := range e.Others {
				others = append(others, fmt.Sprint(c.ID))
			}
			return j.withAlert(cells(e.Time.Format(time.RFC3339), e.Kind, e.Community.ID, strings.Join(others, " "),
				e.Size, e.Community.Name, e.Cause, e.Level), e.Alert)
		},
	}.write(w, r)
}

func listTrend(w http.ResponseWriter, r *http.Request, j *job) error {
	h, since, err := j.since(r.URL.Query().Get("since"))
	if err != nil {
		return err
	}
	points, _ := h.Trend(since)
	return list[history.Point]{
		name: j.Name() + "-trend", total: len(points), items: between(points),
		columns: []string{
			"time", "moved", "became_outliers", "settled", "events", "nodes", "communities", "outliers", "modularity",
		},
		cells: func(p history.Point) []string {
			c, f := p.Counts, p.Figures
			return cells(p.Time.Format(time.RFC3339), c.Moved, c.BecameOutliers, c.Settled, c.Events,
				f.Nodes, f.Communities, f.Outliers, f.Modularity)
		},
	}.write(w, r)
}

func historyPage(v *visit) (view.Page, error) {
	const eventsShown = 8 // beside the nodes
	query := v.URL.Query()
	kind, err := oneOf(query, "kind", append([]string{view.KindEvents}, changeKinds...))
	if err != nil {
		return view.Page{}, err
	}
	page := view.HistoryPage{Kind: kind, Typed: cmp.Or(strings.TrimSpace(query.Get("since")), "7d"), Now: time.Now()}
	h, since, err := v.job.since(page.Typed)
	if err != nil {
		return view.Page{}, err
	}
	page.Since, page.Period = since, h.Since(since)
	page.Points, page.Before = h.Trend(since)
	if kind == "" || kind == view.KindEvents {
		events := page.Period.Events()
		shown := events[:min(eventsShown, len(events))]
		if kind == view.KindEvents {
			page.Pager, err = v.pager(len(events))
			shown = events[max(page.Pager.First-1, 0):page.Pager.Last]
		}
		page.Events, page.MoreEvents = v.eventRecords(shown), kind == "" && len(shown) < len(events)
	}
	if kind != view.KindEvents {
		changes := page.Period.Changes(history.Kind(kind))
		if page.Pager, err = v.pager(len(changes)); err == nil {
			page.Changes = v.changeRecords(changes[page.Pager.First-1 : page.Pager.Last])
		}
	}
	return view.History(v.job.Name(), page), err
}

// recomputePage asks before the button starts a full run.
func recomputePage(v *visit) (view.Page, error) { return view.Recompute(v.nodes), nil }
