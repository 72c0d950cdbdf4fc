package view

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"net/url"
	"slices"
	"strconv"

	"ccdsync/config"
	"ccdsync/internal/measure"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// A Namer fills in the names of nodes. Each page calls it once, since it asks
// Neo4j.
type Namer func(nodes ...*analysis.Node)

// A Labeller gives the Neo4j labels of nodes, by key.
type Labeller func(nodes ...*analysis.Node) map[string][]string

// Each returns pointers to nodes, for a Namer.
func Each(lists ...[]analysis.Node) []*analysis.Node {
	var all []*analysis.Node
	for _, nodes := range lists {
		for i := range nodes {
			all = append(all, &nodes[i])
		}
	}
	return all
}

// A Pager says which part of a list is shown. First counts from 1.
type Pager struct {
	First, Last, Total int
	Previous, Next     string // links, or empty at the ends
}

// csvURL returns the API's address of a list, as a file.
func csvURL(job, list string, filters url.Values) string {
	query := url.Values{"format": {"csv"}}
	maps.Copy(query, filters)
	return "/api/v1" + JobURL(job, list) + "?" + query.Encode()
}

// Communities is the table of those at the top or inside a parent, under a histogram of the sizes of them all.
func Communities(job config.Job, query url.Values, parent *int64, all, rows []analysis.Community, pager Pager) Page {
	body, filter := map[string]any{"Rows": rows, "Pager": pager, "Sizes": sizeHistogram(all)}, url.Values{}
	if parent != nil {
		body["Parent"] = *parent
		filter.Set("parent", strconv.FormatInt(*parent, 10))
	}
	for _, name := range []string{"level", "sort", "alert"} {
		if value := query.Get(name); value != "" {
			filter.Set(name, value)
		}
	}
	body["Measures"], body["Alerts"] = job.Measures.Names(), job.Alerts.Names()
	body["Sort"], body["Alert"] = query.Get("sort"), query.Get("alert")
	body["CSV"] = csvURL(job.Name, "/communities", filter)
	return Page{Title: "Communities", Tab: "Communities", Body: body, template: "communities"}
}

// sizeHistogram has a bin for each doubling of size.
func sizeHistogram(communities []analysis.Community) chart.Bars {
	bins := make([]chart.Bin, 8)
	for _, k := range communities {
		doublings := bits.Len(uint(k.Size)) - 1
		for len(bins) <= doublings {
			bins = append(bins, chart.Bin{})
		}
		bins[doublings].Count++
	}
	for i := range bins {
		bins[i].Title = fmt.Sprintf("%s of size %s", plural(bins[i].Count, "community"), span(1<<i, 2<<i-1))
	}
	h := chart.Histogram(bins)
	for i := 0; i <= len(bins); i += 1 + len(bins)/11 {
		h.X = append(h.X, chart.Tick{At: chart.Percent(100 * ratio(i, len(bins))), Label: chart.Short(1 << i)})
	}
	return h
}

func span(low, high int) string {
	if low == high {
		return count(low)
	}
	return count(low) + " to " + count(high)
}

// measuresOf names those that any of some communities has, in order.
func measuresOf(rows []analysis.Community) (names []string) {
	for _, row := range rows {
		names = slices.AppendSeq(names, maps.Keys(row.Measures))
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// measured shows a measure as a whole number, or a small one with three digits.
func measured(s measure.Standing, name string) string {
	switch value, has := s.Number(name); {
	case !has:
		return "–"
	case math.Abs(value) < 1e15 && (math.Abs(value) >= 1000 || value == math.Trunc(value)):
		return count(int(math.Round(value)))
	default:
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
}
