package web

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"

	"ccdsync/internal/results"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

// A visit is one request for a page of a job that has results.
type visit struct {
	*http.Request
	namer
	status  view.JobStatus
	results *results.View
	nodes   int
	retry   bool // the page lacks something that may be there next time
	// notices are about this page alone.
	notices []view.Notice
}

// page makes a route of a function that builds one page. It deals with all that
// pages share: news, jobs with no results, warnings and errors.
func (s *site) page(build func(*visit) (view.Page, error)) http.Handler {
	return s.withJob(func(w http.ResponseWriter, r *http.Request, j *job) error {
		s.showPage(w, r, j, build, nil, nil)
		return nil
	})
}

// showPage shows a page, and above it why its form was refused, if it was. typed is a text of that form.
// The page must show that, unless it cannot be built.
func (s *site) showPage(
	w http.ResponseWriter, r *http.Request, j *job,
	build func(*visit) (view.Page, error), refusal *problem, typed *string,
) {
	// The stamp is taken first: if the job moves on meanwhile, it is out of date.
	v := &visit{Request: r, namer: namer{ctx: r.Context(), job: j}, status: j.status()}
	frame := view.Frame{Job: &v.status, Stamp: s.stamp(v.status), Notices: v.status.Notices()}
	if refusal == nil && unchanged(w, r, frame.Stamp) {
		return
	}
	var page view.Page
	latest, err := j.analyser.View()
	if err == nil {
		v.results, v.nodes = latest, latest.Summary.Nodes
		if page = view.Empty(); v.nodes > 0 {
			page, err = build(v)
		}
	}

	status := http.StatusOK
	if errors.Is(err, analysis.ErrNoModel) {
		page, frame.Notices = v.status.Waiting(), nil
	} else if err != nil {
		p := s.problemOf(r, err)
		page, status = p.page(view.JobURL(j.Name(), "")), p.Status
	}
	page.Names = v.communityNames(j.pages.Mentions(page))
	if frame.Notices = append(frame.Notices, v.notices...); v.failed {
		frame.Notices = append(frame.Notices, view.Notice{Tone: "idle", Title: "Names are missing.", Text: namesMissing})
	}
	if v.failed || v.retry || status == http.StatusServiceUnavailable {
		frame.Stamp = `"retry"` // matches no state, so the script asks again
	}
	if status == http.StatusNotFound && r.Header.Get("If-None-Match") != "" {
		status = http.StatusOK // The script has asked for news, and the news is that the subject has gone.
	}
	if refusal != nil {
		if err == nil && v.nodes > 0 {
			typed = nil
		}
		// This address takes only posts, so the script must not ask it for news.
		status, frame.Stamp = refusal.Status, ""
		frame.Notices = append(frame.Notices, view.Unsaved(refusal.Message, typed))
	}
	s.render(w, r, j.pages, status, frame, page)
}

// stamp names all that the pages of some jobs depend on.
func (s *site) stamp(jobs ...view.JobStatus) string {
	sum := sha256.New()
	fmt.Fprint(sum, s.run)
	for _, j := range jobs {
		j.State.Lag = 0 // it grows by the instant, and no page shows it
		fmt.Fprint(sum, j.State, j.Renames)
	}
	return fmt.Sprintf(`"%x"`, sum.Sum(nil)[:8])
}

// unchanged answers the script's poll if there is no news.
func unchanged(w http.ResponseWriter, r *http.Request, stamp string) bool {
	same := r.Header.Get("If-None-Match") == stamp
	if same {
		w.WriteHeader(http.StatusNotModified)
	}
	return same
}

func (s *site) render(
	w http.ResponseWriter, r *http.Request, pages *view.Renderer, status int, frame view.Frame, page view.Page,
) {
	frame.Admitted, frame.CanSignOut = s.guard.Admits(r), s.guard.NeedsToken()
	for _, j := range s.jobs {
		if len(s.jobs) > 1 && (frame.Job == nil || frame.Job.Name != j.Name()) {
			frame.OtherJobs = append(frame.OtherJobs, j.Name())
		}
	}
	if frame.Admitted {
		frame.Version = s.opts.Version
	}
	html, err := pages.Render(frame, page)
	if err != nil {
		p := s.problemOf(r, err)
		plain(w, p.Status, p.Message)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_, _ = w.Write(html) // fails only when the client has gone
}

func (s *site) index(w http.ResponseWriter, r *http.Request) {
	if len(s.jobs) == 1 {
		r.SetPathValue("job", s.jobs[0].Name())
		s.page(overviewPage).ServeHTTP(w, r)
		return
	}
	var jobs []view.JobStatus
	for _, j := range s.jobs {
		jobs = append(jobs, j.status())
	}
	if stamp := s.stamp(jobs...); !unchanged(w, r, stamp) {
		s.render(w, r, s.pages, http.StatusOK, view.Frame{Stamp: stamp}, view.Jobs(jobs))
	}
}

// pager picks the rows of a list that the page shows. Past the end, as when the
// list has shrunk under an open page, it shows the last ones.
func (v *visit) pager(total int) (view.Pager, error) {
	const rows = 25
	query := v.URL.Query()
	win, err := parseWindow(query)
	if err != nil {
		return view.Pager{}, err
	}
	if win.offset >= total {
		win.offset = max(0, total-1) / rows * rows
	}
	from, to := window{offset: win.offset, limit: rows}.bounds(total)
	p := view.Pager{First: from + 1, Last: to, Total: total}
	if from > 0 {
		p.Previous = withOffset(query, max(0, from-rows))
	}
	if to < total {
		p.Next = withOffset(query, to)
	}
	return p, nil
}

// labeller reads no labels if the job has just one, since they would tell no nodes apart.
func (v *visit) labeller() view.Labeller {
	if len(v.status.Scope.Labels) == 1 {
		return func(...*analysis.Node) map[string][]string { return nil }
	}
	return v.labels
}

func overviewPage(v *visit) (view.Page, error) {
	ties, err := v.job.analyser.Ties(v.ctx)
	if err != nil {
		return view.Page{}, err
	}
	alerted := ties.Census.Alerted(v.status.Alerts.Names())
	shown := v.described(alerted[:min(len(alerted), view.OverviewRows)]...)
	return view.Overview(v.status, ties.Census, v.job.mapper.Draw(view.Top, ties), shown, len(alerted), v.name), nil
}

func outliersPage(v *visit) (view.Page, error) {
	q, err := parseOutlierQuery(v.URL.Query())
	if err != nil {
		return view.Page{}, err
	}
	census, err := v.job.analyser.Census()
	if err != nil {
		return view.Page{}, err
	}
	q = q.forPage()
	// A search and a list of one group show each node by itself.
	fold := q.sort == analysis.SortReview && q.text == "" && q.Group == nil
	list := view.OutlierList{Form: q.form, Sort: q.sort, Census: census, Sections: fold, Reordered: q.sortsByLinks()}
	list.Reviewed, list.IsReviewList = q.reviewed, q.isReviewList()
	if list.Cypher, err = q.cypher(v.status.Job, census.Summary); err != nil {
		return view.Page{}, err
	}
	// A search that fails leaves the form in place: someone is typing in it.
	if selection, p := v.job.selectNodes(v.ctx, census, q); p != nil {
		list.Trouble, v.retry = p.Message, p.Status == http.StatusServiceUnavailable
	} else {
		list.Review, list.Total, list.Dropped = selection.Review(fold), selection.Len(), selection.Dropped
		if list.Pager, err = v.pager(list.Review.Len()); err != nil {
			return view.Page{}, err
		}
		v.searchedOldNames(selection.NamesAsOf)
	}
	return view.Outliers(v.job.Name(), list, v.name, v.labeller()), nil
}

func communitiesPage(v *visit) (view.Page, error) {
	parent, err := whole("parent", v.URL.Query().Get("parent"), 1)
	if err != nil {
		return view.Page{}, err
	}
	all, err := v.job.communities(v.URL.Query())
	if err != nil {
		return view.Page{}, err
	}
	if parent != nil && len(all) == 0 {
		if _, lives := v.results.Community(*parent); !lives {
			return view.Page{}, &analysis.NotFoundError{What: fmt.Sprint("community ", *parent)}
		}
	}
	pager, err := v.pager(len(all))
	if err != nil {
		return view.Page{}, err
	}
	rows := v.described(all[max(pager.First-1, 0):pager.Last]...)
	return view.Communities(v.job.Config(), v.URL.Query(), parent, all, rows, pager), nil
}

func communityPage(v *visit) (view.Page, error) { return v.communityPage(nil) }

// communityPage takes a name that was typed and not saved, or nil.
func (v *visit) communityPage(typedName *string) (view.Page, error) {
	id, err := communityID(v.Request)
	if err != nil {
		return view.Page{}, err
	}
	events, err := v.job.events(&id)
	if err != nil {
		return view.Page{}, err
	}
	profile, err := v.job.analyser.Community(v.ctx, id)
	if _, gone := errors.AsType[*analysis.NotFoundError](err); err != nil && (!gone || len(events) == 0) {
		return view.Page{}, err
	}
	page := view.CommunityPage{ID: id, Profile: profile, Nodes: v.nodes, Events: events[:min(10, len(events))]}
	if profile != nil {
		v.describe(profile)
		page.TypedName = typedName
		page.Labels = v.labels(view.Each(profile.Sample)...)
	}
	return view.Community(v.job.Name(), page, v.name), nil
}

func corenessPage(v *visit) (view.Page, error) {
	cores, asOf, err := v.job.analyser.RecentCores(v.ctx)
	if err != nil {
		return view.Page{}, err
	}
	v.retry = cores == nil || !asOf.IsZero()
	return view.Coreness(cores, asOf, v.URL.Query().Get("cell"), v.name), nil
}

func nodePage(v *visit) (view.Page, error) { return v.nodePage(view.Draft{}) }

func (v *visit) nodePage(draft view.Draft) (view.Page, error) {
	key, err := nodeKey(v.Request)
	if err != nil {
		return view.Page{}, err
	}
	profile, err := v.job.analyser.Node(key)
	if err != nil {
		return view.Page{}, err
	}
	list, _, err := listOf(v.Request)
	if err != nil {
		return view.Page{}, err
	}
	profile.Contents = v.contents(key)
	return view.Node(v.job.Name(), profile, v.results, list, draft, v.name), nil
}

func refreshForm(w http.ResponseWriter, r *http.Request, j *job) error {
	if err := j.Refresh(); err != nil {
		return err
	}
	http.Redirect(w, r, view.JobURL(j.Name(), ""), http.StatusSeeOther)
	return nil
}
