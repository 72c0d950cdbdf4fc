package view

import (
	"fmt"
	"maps"
	"math/bits"
	"net/url"
	"strconv"

	"ccdsync/internal/results"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/chart"
)

// A Namer fills in the names of nodes. Each page calls it once, since it asks
// Neo4j.
type Namer func(nodes ...*analysis.Node)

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

// OutlierList is a page of the nodes that pass some filters.
type OutlierList struct {
	Form         url.Values // the filters that are set
	Nodes        []analysis.Node
	Pager        Pager
	OutlierGamma float64
	Cypher       string
	Trouble      string // why there are no rows, if the search failed
}

// Outliers is the table of uncertain nodes.
func Outliers(job string, list OutlierList, name Namer) Page {
	name(Each(list.Nodes)...)
	body := struct {
		OutlierList
		CSV, Widen string
		Narrowed   bool
	}{OutlierList: list, CSV: csvURL(job, "/outliers", list.Form), Narrowed: len(list.Form) > 0}
	if list.Form.Get("min_gamma") != "0" {
		all := maps.Clone(list.Form)
		all.Set("min_gamma", "0")
		body.Widen = "?" + all.Encode()
	}
	return Page{"Outliers", "Outliers", body, "outliers"}
}

type communityRow struct {
	analysis.Community
	Lead  *analysis.Node
	Share float64 // of the largest community's size
}

// communityRows returns the communities between two indexes, and their leads to be named.
func communityRows(c *analysis.Census, from, to int) (rows []communityRow, leads []*analysis.Node) {
	for _, k := range c.Communities[from:to] {
		lead := &analysis.Node{Key: k.Lead, Name: k.Lead}
		rows, leads = append(rows, communityRow{k, lead, ratio(k.Size, c.Communities[0].Size)}), append(leads, lead)
	}
	return rows, leads
}

// Communities is the table of communities, under a histogram of their sizes.
func Communities(job string, c *analysis.Census, pager Pager, name Namer) Page {
	rows, leads := communityRows(c, pager.First-1, pager.Last)
	name(leads...)
	return Page{"Communities", "Communities", map[string]any{
		"Rows": rows, "Pager": pager, "Sizes": sizeHistogram(c.Communities), "CSV": csvURL(job, "/communities", nil),
	}, "communities"}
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

// Community describes one community. One that has ended has events but no profile.
func Community(job string, id int64, p *analysis.CommunityProfile, nodes int, events []results.Event, name Namer) Page {
	if p != nil {
		name(Each(p.Core, p.Fringe)...)
	}
	members := url.Values{"min_gamma": {"0"}, "community": {strconv.FormatInt(id, 10)}}
	return Page{fmt.Sprint("Community ", id), "Communities", map[string]any{
		"ID": id, "Profile": p, "Nodes": nodes, "Events": events, "CSV": csvURL(job, "/outliers", members),
	}, "community"}
}

// History lists events.
func History(job string, events []results.Event, pager Pager) Page {
	return Page{"History", "History", map[string]any{"Events": events, "Pager": pager,
		"CSV": csvURL(job, "/events", nil)}, "history"}
}
