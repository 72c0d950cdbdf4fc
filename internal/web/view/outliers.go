package view

import (
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"ccdsync/internal/web/analysis"
)

// OutlierList is a page of the nodes that pass some filters.
type OutlierList struct {
	Form   url.Values // the parameters that are set
	Sort   string     // the one in effect
	Census *analysis.Census
	Review *analysis.Review // nil if the search failed
	Total  int              // of the nodes, of which a row may hold several
	Pager  Pager
	// Reviewed is the filter in effect, or nil, and Dropped counts the nodes that only it leaves out.
	Reviewed *bool
	Dropped  int
	// IsReviewList means that the filter defaults to the nodes that have not been reviewed.
	IsReviewList bool
	// Sections puts a heading over each tier.
	Sections bool
	// Cypher is empty if no statement gives these nodes, and Reordered set if it gives them in another order.
	Cypher    string
	Reordered bool
	Trouble   string // why there are no rows, if the search failed
}

type outlierRow struct {
	analysis.ReviewRow
	Heading *heading
	Group   string // a link to all that waver together
	// Link leads to the node, and Mark is where its button posts, unless the row has too many nodes for one.
	Link, Mark string
	Labels     []string // but for one that its name starts with
}

type heading struct {
	Title, Text string
	Nodes       int
	Link        string
}

var headings = map[analysis.Tier]heading{
	analysis.TierBridges: {Title: "Well-connected bridges", Text: "each torn between communities by itself"},
	analysis.TierGroups: {Title: "Groups",
		Text: "with a row for those that waver together, and in it the figures of the best connected"},
	analysis.TierLooseBridges: {Title: "Loosely attached bridges",
		Text: fmt.Sprint("with ", analysis.FewLinks, " links or fewer")},
	analysis.TierIsolated:   {Title: "Isolated", Text: "with no link that is clustered"},
	analysis.TierNoOutliers: {Title: "Not outliers", Text: "least certain first"},
}

// A choice is an option of a menu.
type choice struct{ Value, Text string }

var (
	reasonChoices = []choice{{"", "any"}, {"bridge", "bridge"}, {"group", "group"}, {"isolated", "isolated"}}
	sinceChoices  = []choice{
		{"", "at any time"}, {"1h", "in the last hour"}, {"1d", "in the last day"}, {"7d", "in the last week"},
	}
	sortChoices = []choice{
		{"", "for review"}, {analysis.SortGamma, "by γ"}, {analysis.SortOwnGamma, "by own γ"},
		{analysis.SortLinks, "by links"},
	}
)

// A menu is a field that offers choices, or communities.
type menu struct {
	Name, Label, Value string
	Choices            []choice
	Communities        []int64
}

// communityMenu offers the largest communities, and the one that is chosen.
func (list OutlierList) communityMenu(name, label string, least int64) menu {
	const offered = 100
	m := menu{Name: name, Label: label, Choices: []choice{{"", "any"}}}
	for _, k := range list.Census.Communities[:min(offered, len(list.Census.Communities))] {
		if k.ID >= least {
			m.Communities = append(m.Communities, k.ID)
		}
	}
	if id, err := strconv.ParseInt(list.Form.Get(name), 10, 64); err == nil {
		if m.Value = fmt.Sprint(id); !slices.Contains(m.Communities, id) {
			m.Communities = append(m.Communities, id)
		}
	}
	return m
}

// statusMenu has the default first, which depends on the kind of list.
func (list OutlierList) statusMenu() menu {
	choices := []choice{{"", "any"}, {"false", "to review"}, {"true", "reviewed"}}
	if list.IsReviewList {
		choices = []choice{{"", "to review"}, {"true", "reviewed"}, {"any", "any"}}
	}
	// What the user has chosen stays on offer when the kind of list changes.
	chosen := list.Form.Get("reviewed")
	if chosen == "any" && !list.IsReviewList || chosen == "false" && list.IsReviewList {
		choices[0].Value = chosen
	}
	return menu{Name: "reviewed", Label: "Status", Value: list.Form.Get("reviewed"), Choices: choices}
}

// sinceMenu also offers a time that the address gives.
func (list OutlierList) sinceMenu() menu {
	m := menu{Name: "since", Label: "Became an outlier", Value: list.Form.Get("since"), Choices: sinceChoices}
	if !slices.ContainsFunc(m.Choices, func(c choice) bool { return c.Value == m.Value }) {
		m.Choices = append(slices.Clip(m.Choices), choice{m.Value, "since " + m.Value})
	}
	return m
}

// download returns the parameters with which the API gives the list.
func (list OutlierList) download() url.Values {
	form := list.with("sort", list.Sort)
	if form.Set("columns", "review"); list.Reviewed != nil {
		form.Set("reviewed", strconv.FormatBool(*list.Reviewed))
	}
	return form
}

// with returns the list's parameters, and one more.
func (list OutlierList) with(name, value string) url.Values {
	form := maps.Clone(list.Form)
	form.Set(name, value)
	return form
}

func (list OutlierList) rows(job string, name Namer, label Labeller) []outlierRow {
	if list.Review == nil {
		return nil
	}
	var rows []outlierRow
	thisPage := list.Form
	if list.Pager.First > 1 {
		thisPage = list.with("offset", strconv.Itoa(list.Pager.First-1))
	}
	for i, r := range list.Review.Slice(list.Pager.First-1, list.Pager.Last) {
		row := outlierRow{
			ReviewRow: r, Link: NodeURL(job, r.Key, thisPage), Mark: aboutNode(job, "/outliers/review", r.Key, thisPage),
		}
		if h := headings[r.Tier]; list.Sections && (i == 0 || r.Tier != rows[i-1].Tier) {
			h.Nodes = list.Review.Nodes[r.Tier]
			row.Heading = &h
		}
		if r.Others > 0 {
			row.Group = "?" + list.with("group", r.Key).Encode()
		}
		if r.Others >= LargestGroup {
			row.Mark = ""
		}
		rows = append(rows, row)
	}
	var nodes []*analysis.Node
	for i := range rows {
		nodes = append(append(nodes, &rows[i].Node), Each(rows[i].With)...)
	}
	name(nodes...)
	labels := label(nodes...)
	for i, row := range rows {
		rows[i].Labels = slices.DeleteFunc(labels[row.Key], func(l string) bool { return strings.HasPrefix(row.Name, l+" ") })
	}
	return rows
}

// contents links to each section, if they are not all in sight.
func (list OutlierList) contents() (sections []heading) {
	if !list.Sections || list.Review == nil || list.Pager.Previous+list.Pager.Next == "" {
		return nil
	}
	offset := 0
	for tier, rows := range list.Review.Rows {
		if h := headings[analysis.Tier(tier)]; rows > 0 {
			h.Nodes, h.Link = list.Review.Nodes[tier], "?"+list.with("offset", strconv.Itoa(offset)).Encode()
			sections = append(sections, h)
		}
		offset += rows
	}
	return sections
}

// Outliers is the table of uncertain nodes.
func Outliers(job string, list OutlierList, name Namer, label Labeller) Page {
	body := struct {
		OutlierList
		Rows       []outlierRow
		Contents   []heading
		Menus      map[string]menu
		CSV, Widen string
		// ShowReviewed leads to the reviewed nodes that the list leaves out.
		ShowReviewed string
		Narrowed     bool
	}{
		OutlierList: list, Rows: list.rows(job, name, label), Contents: list.contents(),
		CSV:      csvURL(job, "/outliers", list.download()),
		Narrowed: len(list.Form) > 1 || len(list.Form) == 1 && !list.Form.Has("sort"),
		Menus: map[string]menu{
			"reason":    {Name: "reason", Label: "Reason", Value: list.Form.Get("reason"), Choices: reasonChoices},
			"sort":      {Name: "sort", Label: "Order", Value: list.Form.Get("sort"), Choices: sortChoices},
			"reviewed":  list.statusMenu(),
			"since":     list.sinceMenu(),
			"community": list.communityMenu("community", "Community", 0),
			"runnerUp":  list.communityMenu("runner_up", "Runner-up", 1),
		},
	}
	if list.Form.Get("min_gamma") != "0" {
		body.Widen = "?" + list.with("min_gamma", "0").Encode()
	}
	if list.Dropped > 0 && !*list.Reviewed {
		body.ShowReviewed = "?" + list.with("reviewed", "true").Encode()
	}
	return Page{Title: "Outliers", Tab: "Outliers", Body: body, template: "outliers"}
}
