package web

import (
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

// api makes a route of h, which takes the given query parameters and no others.
func (s *site) api(h handler, params ...string) http.Handler {
	return s.withJob(func(w http.ResponseWriter, r *http.Request, j *job) error {
		if err := knownParams(r.URL.Query(), params); err != nil {
			return err
		}
		return h(w, r, j)
	})
}

// jobJSON is the last sync's summary, if there was one, with the state of the
// job now. Job and Status hide the summary's fields of the same name.
type jobJSON struct {
	Job    string `json:"job"`
	Status string `json:"status"`
	Phase  string `json:"phase"`
	*syncer.Summary
	Source     string         `json:"source,omitempty"`
	LagSeconds float64        `json:"lag_seconds"`
	LastSyncAt time.Time      `json:"last_sync_at,omitzero"`
	LastError  string         `json:"last_error,omitempty"`
	ErrorClass errclass.Class `json:"error_class,omitempty"`
	Holder     string         `json:"holder,omitempty"`
}

func describe(j *job) jobJSON {
	status := j.status()
	s := status.State
	return jobJSON{j.Name(), status.Status(), s.Phase, s.Summary, s.Source, s.Lag.Seconds(), s.LastSuccess.UTC(),
		s.LastError, s.ErrorClass, s.Holder}
}

func (s *site) listJobs(w http.ResponseWriter, r *http.Request) {
	var jobs []jobJSON
	for _, j := range s.jobs {
		jobs = append(jobs, describe(j))
	}
	err := knownParams(r.URL.Query(), paging)
	if err == nil {
		err = list[jobJSON]{
			name: "jobs", total: len(jobs), items: between(jobs),
			columns: []string{"job", "status", "last_sync_at", "nodes", "edges", "communities", "outliers"},
			cells: func(j jobJSON) []string {
				if j.Summary == nil {
					return cells(j.Job, j.Status, "", "", "", "", "")
				}
				return cells(j.Job, j.Status, j.LastSyncAt.Format(time.RFC3339), j.Nodes, j.Edges, j.Communities, j.Outliers)
			},
		}.write(w, r)
	}
	if err != nil {
		s.fail(w, r, err)
	}
}

func between[T any](all []T) func(from, to int) []T {
	return func(from, to int) []T { return all[from:to] }
}

func cells(values ...any) []string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprint(v)
	}
	return texts
}

func getJob(w http.ResponseWriter, _ *http.Request, j *job) error {
	writeJSON(w, http.StatusOK, describe(j))
	return nil
}

func getCommunity(w http.ResponseWriter, r *http.Request, j *job) error {
	id, err := communityID(r)
	if err != nil {
		return err
	}
	p, err := j.analyser.Community(r.Context(), id)
	if err != nil {
		return err
	}
	names := namer{ctx: r.Context(), job: j}
	names.name(p.Nodes()...)
	names.describe(p)
	writeJSON(w, http.StatusOK, struct {
		*analysis.CommunityProfile
		Warning string `json:"warning,omitempty"`
	}{p, names.warning()})
	return nil
}

func listOutliers(w http.ResponseWriter, r *http.Request, j *job) error {
	q, err := parseOutlierQuery(r.URL.Query())
	if err != nil {
		return err
	}
	more, err := oneOf(r.URL.Query(), "columns", []string{"review"})
	if err != nil {
		return err
	}
	selection, err := j.selectFor(r.Context(), q)
	if err != nil {
		return err
	}
	columns := []string{"key", "name", "community", "gamma", "outlier", "runner_up", "degree"}
	if more != "" {
		columns = append(columns, reviewColumns...)
	}
	names := namer{ctx: r.Context(), job: j}
	return list[analysis.Node]{
		name: j.Name() + "-nodes", total: selection.Len(), warning: names.warning,
		items: func(from, to int) []analysis.Node {
			nodes := selection.Slice(from, to)
			names.name(view.Each(nodes)...)
			return nodes
		},
		columns: columns,
		cells: func(n analysis.Node) []string {
			runnerUp := ""
			if n.RunnerUp != 0 {
				runnerUp = strconv.FormatInt(n.RunnerUp, 10)
			}
			row := cells(n.Key, n.Name, n.Community, strconv.FormatFloat(n.Gamma, 'f', 2, 64), n.Outlier, runnerUp, n.Degree)
			if more != "" {
				row = append(row, reviewCells(n.State)...)
			}
			return row
		},
	}.write(w, r)
}

// nodeKey takes a key from the path or, for the few that no path can carry
// ("", "." and ".."), from the query.
func nodeKey(r *http.Request) (string, error) {
	if key := r.PathValue("key"); key != "" {
		return key, nil
	}
	if !r.URL.Query().Has("key") {
		return "", badRequest("Name a node by its key.")
	}
	return r.URL.Query().Get("key"), nil
}

func getNode(w http.ResponseWriter, r *http.Request, j *job) error {
	key, err := nodeKey(r)
	if err != nil {
		return err
	}
	p, err := j.analyser.Node(key)
	if err != nil {
		return err
	}
	names := namer{ctx: r.Context(), job: j}
	names.name(p.Nodes()...)
	p.Contents = names.contents(key)
	writeJSON(w, http.StatusOK, struct {
		*analysis.NodeProfile
		Warning string `json:"warning,omitempty"`
	}{p, names.warning()})
	return nil
}

type eventJSON struct {
	Time      time.Time `json:"time"`
	Kind      string    `json:"kind"`
	Community int64     `json:"community"`
	Others    []int64   `json:"others"`
	Size      int       `json:"size"`
	Level     int       `json:"level"`
	Alert     string    `json:"alert,omitempty"`
}

func listEvents(w http.ResponseWriter, r *http.Request, j *job) error {
	community, err := whole("community", r.URL.Query().Get("community"), 0)
	if err != nil {
		return err
	}
	events, err := j.events(community)
	if err != nil {
		return err
	}
	var all []eventJSON
	for _, e := range events {
		others := append([]int64{}, e.Others...)
		all = append(all, eventJSON{e.Time.UTC(), e.Kind, e.Community, others, e.Size, e.Level, e.Alert})
	}
	return list[eventJSON]{
		name: j.Name() + "-events", total: len(all), items: between(all),
		columns: j.withAlert([]string{"time", "kind", "community", "others", "size"}, "alert"),
		cells: func(e eventJSON) []string {
			others := strings.Trim(fmt.Sprint(e.Others), "[]")
			return j.withAlert(cells(e.Time.Format(time.RFC3339), e.Kind, e.Community, others, e.Size), e.Alert)
		},
	}.write(w, r)
}

func getTogether(w http.ResponseWriter, r *http.Request, j *job) error {
	query := r.URL.Query()
	if !query.Has("a") || !query.Has("b") {
		return badRequest("Give the keys of two nodes, as a and b.")
	}
	pair, err := j.analyser.Pair(query.Get("a"), query.Get("b"))
	if err != nil {
		return err
	}
	names := namer{ctx: r.Context(), job: j}
	names.name(view.Each(pair.Path)...)
	writeJSON(w, http.StatusOK, pair)
	return nil
}

func postRefresh(w http.ResponseWriter, _ *http.Request, j *job) error {
	if err := j.Refresh(); err != nil {
		return err
	}
	writeJSON(w, http.StatusAccepted, map[string]string{"job": j.Name(), "refresh": "queued"})
	return nil
}
