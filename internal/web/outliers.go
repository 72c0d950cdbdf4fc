package web

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"ccdsync/connector/lookup"
	"ccdsync/internal/naming"
	"ccdsync/internal/web/analysis"
)

// An outlierQuery asks for nodes. The page, the API and the Cypher share it.
type outlierQuery struct {
	analysis.Filter
	text     string
	reviewed *bool      // nil for any
	sort     string     // empty if none was asked for
	form     url.Values // the parameters that were set
	quick    bool       // a search of a large graph may use captions that are out of date
}

const (
	maxText    = 200
	maxMatches = 50_000
)

func parseOutlierQuery(query url.Values) (q outlierQuery, err error) {
	q.form = url.Values{}
	for _, name := range filters {
		if value := strings.TrimSpace(query.Get(name)); value != "" {
			q.form.Set(name, value)
		}
	}
	if query.Has("group") { // A key is taken as it is, even a blank one.
		q.Group = new(query.Get("group"))
		q.form.Set("group", *q.Group)
	}
	if q.text = q.form.Get("q"); !utf8.ValidString(q.text) || utf8.RuneCountInString(q.text) > maxText {
		return q, badRequest("q must be UTF-8 text of at most %d characters.", maxText)
	}
	if text := q.form.Get("min_gamma"); text != "" {
		gamma, err := strconv.ParseFloat(text, 64)
		if err != nil || !(gamma >= 0 && gamma <= 1) {
			return q, badRequest("min_gamma is %q; give a number from 0 to 1.", text)
		}
		q.MinGamma = &gamma
	}
	if q.Community, err = whole("community", q.form.Get("community"), 0); err != nil {
		return q, err
	}
	if q.RunnerUp, err = whole("runner_up", q.form.Get("runner_up"), 1); err != nil {
		return q, err
	}
	if q.MinLinks, err = whole("min_links", q.form.Get("min_links"), 0); err != nil {
		return q, err
	}
	if q.Reason, err = oneOf(q.form, "reason", analysis.Reasons); err != nil {
		return q, err
	}
	if q.Since, err = parseSince(q.form.Get("since"), time.Now()); err != nil {
		return q, err
	}
	reviewed, err := oneOf(q.form, "reviewed", []string{"true", "false", "any"})
	if err != nil {
		return q, err
	}
	if reviewed == "true" || reviewed == "false" {
		q.reviewed = new(reviewed == "true")
	}
	pinned, err := oneOf(q.form, "pinned", []string{"true"})
	if err != nil {
		return q, err
	}
	q.Pinned = pinned != ""
	q.sort, err = oneOf(q.form, "sort", analysis.Sorts)
	return q, err
}

// isReviewList reports whether q asks for outliers to work through, and is no search among nodes.
func (q outlierQuery) isReviewList() bool { return q.text == "" && q.MinGamma == nil && !q.Pinned }

// forPage adds the defaults in which the page differs from the API.
func (q outlierQuery) forPage() outlierQuery {
	q.quick = true
	if q.sort = cmp.Or(q.sort, analysis.SortReview); q.isReviewList() && !q.form.Has("reviewed") {
		q.reviewed = new(false)
	}
	return q
}

func (q outlierQuery) sortsByLinks() bool {
	return q.sort == analysis.SortReview || q.sort == analysis.SortLinks
}

// selectFor returns the nodes that a query asks for in the latest results.
func (j *job) selectFor(ctx context.Context, q outlierQuery) (*analysis.Selection, error) {
	census, err := j.analyser.Census()
	if err != nil {
		return nil, err
	}
	nodes, p := j.selectNodes(ctx, census, q)
	if p != nil {
		return nil, p
	}
	return nodes, nil
}

// selectNodes returns the nodes that q asks for: all of them, or why not.
func (j *job) selectNodes(ctx context.Context, c *analysis.Census, q outlierQuery) (*analysis.Selection, *problem) {
	nodes := c.Select(q.Filter)
	if q.reviewed != nil {
		defer nodes.KeepReviewed(*q.reviewed) // last, so that it counts only nodes which pass the other filters
	}
	if q.text == "" || nodes.Len() == 0 {
		nodes.Sort(q.sort)
		return nodes, nil
	}
	// Names are only in Neo4j, which need not search below the lowest γ still in question.
	lowest := nodes.Slice(nodes.Len()-1, nodes.Len())[0].Gamma
	ctx, cancel := context.WithTimeout(ctx, answerTime/2)
	defer cancel()
	var matches []lookup.Match
	var err error
	if q.quick {
		matches, nodes.NamesAsOf, err = j.finder.search(ctx, q.text, lowest, maxMatches+1)
	} else {
		matches, err = j.Search(ctx, q.text, lowest, maxMatches+1)
	}
	if err != nil {
		j.log.Debug("search is unavailable", "error", err)
		return nil, &problem{http.StatusServiceUnavailable, "unavailable", "Searching needs Neo4j, which did not answer."}
	}
	if len(matches) > maxMatches {
		return nil, badRequest("Over %d nodes match %q; search for more of the name.", maxMatches, q.text)
	}
	search, closeness := naming.NewSearch(q.text), make(map[string]int, len(matches))
	for _, m := range matches {
		closeness[m.Key] = search.Closeness(m.Caption, m.Key)
	}
	nodes.Match(closeness, q.sort)
	return nodes, nil
}
