package web

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"ccdsync/internal/web/analysis"
)

// communities returns those that the parameters of a list choose, in the order that they ask for.
func (j *job) communities(query url.Values) ([]analysis.Community, error) {
	level, levelErr := whole("level", query.Get("level"), 0)
	parent, parentErr := whole("parent", query.Get("parent"), 0)
	sort, sortErr := oneOf(query, "sort", append(j.Config().Measures.Names(), "size"))
	alert, alertErr := oneOf(query, "alert", j.Config().Alerts.Names())
	if alertErr != nil && len(j.Config().Alerts) == 0 {
		return nil, badRequest("This job has no alerts.")
	}
	if err := cmp.Or(levelErr, parentErr, sortErr, alertErr); err != nil {
		return nil, err
	}
	census, err := j.analyser.Census()
	if err != nil {
		return nil, err
	}
	return census.Ranked(census.List(level, parent), sort, alert), nil
}

func listCommunities(w http.ResponseWriter, r *http.Request, j *job) error {
	all, err := j.communities(r.URL.Query())
	if err != nil {
		return err
	}
	names, measures := namer{ctx: r.Context(), job: j}, j.Config().Measures.Names()
	return list[analysis.Community]{
		name: j.Name() + "-communities", total: len(all), warning: names.warning,
		items: func(from, to int) []analysis.Community { return names.described(all[from:to]...) },
		columns: append([]string{"id", "size", "mean_gamma", "conductance", "outliers", "lead", "name", "alerts"},
			measures...),
		cells: func(k analysis.Community) []string {
			row := cells(k.ID, k.Size, k.MeanGamma, k.Conductance, k.Outliers, k.Lead, k.Name, strings.Join(k.Alerts, " "))
			for _, name := range measures {
				row = append(row, "")
				if value, has := k.Number(name); has {
					row[len(row)-1] = strconv.FormatFloat(value, 'f', -1, 64)
				}
			}
			return row
		},
	}.write(w, r)
}

func listTies(w http.ResponseWriter, r *http.Request, j *job) error {
	id, err := communityID(r)
	if err != nil {
		return err
	}
	total, slice, err := j.analyser.Edges(r.Context(), id)
	if err != nil {
		return err
	}
	names := namer{ctx: r.Context(), job: j}
	return list[analysis.Edge]{
		name: fmt.Sprint(j.Name(), "-community-", id, "-ties"), total: total, warning: names.warning,
		items: func(from, to int) []analysis.Edge {
			edges := slice(from, to)
			var ends []*analysis.Node
			for i := range edges {
				ends = append(ends, &edges[i].A, &edges[i].B)
			}
			names.name(ends...)
			return edges
		},
		columns: []string{"source", "target", "weight", "source_name", "target_name", "target_is_item"},
		cells:   func(e analysis.Edge) []string { return cells(e.A.Key, e.B.Key, e.Weight, e.A.Name, e.B.Name, e.B.Item) },
	}.write(w, r)
}
