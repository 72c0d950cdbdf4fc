package web

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"ccdsync/internal/web/access"
	"ccdsync/internal/web/view"
)

// site routes requests, once the guard has let them through.
type site struct {
	opts  Options
	guard *access.Guard
	jobs  []*job
	ready func(context.Context) error
	pages *view.Renderer // of those about no job
	run   string         // tells this process's model versions from an earlier one's

	public, private *http.ServeMux
}

func newSite(
	opts Options, guard *access.Guard, sources []source, ready func(context.Context) error, metrics http.Handler,
) *site {
	s := &site{
		opts: opts, guard: guard, ready: ready, pages: view.NewRenderer(""), run: rand.Text(),
		public: http.NewServeMux(), private: http.NewServeMux(),
	}
	for _, src := range sources {
		s.jobs = append(s.jobs, newJob(src, opts.Log))
	}

	s.public.HandleFunc("GET /static/{file}", view.ServeStatic)
	s.public.HandleFunc("GET /sign-in", s.signInForm)
	s.public.HandleFunc("POST /sign-in", s.signIn)
	s.public.HandleFunc("POST /sign-out", s.signOut)
	s.public.HandleFunc("/", s.servePrivate)

	s.private.Handle("GET /metrics", metrics)
	s.private.HandleFunc("GET /{$}", s.index)
	s.private.Handle("GET /jobs/{job}", s.page(overviewPage))
	s.private.Handle("GET /jobs/{job}/outliers", s.page(outliersPage))
	s.private.Handle("POST /jobs/{job}/outliers/review", s.withJob(reviewRowForm))
	s.private.Handle("GET /jobs/{job}/communities", s.page(communitiesPage))
	s.private.Handle("GET /jobs/{job}/communities/{id}", s.followingMerges(s.page(communityPage)))
	s.private.Handle("POST /jobs/{job}/communities/{id}/name", s.withJob(s.renameForm))
	s.private.Handle("GET /jobs/{job}/map", s.page(mapPage))
	s.private.Handle("GET /jobs/{job}/coreness", s.page(corenessPage))
	s.private.Handle("GET /jobs/{job}/history", s.page(historyPage))
	s.private.Handle("GET /jobs/{job}/node", s.page(nodePage))
	s.private.Handle("POST /jobs/{job}/node/review", s.withJob(s.reviewNodeForm))
	s.private.Handle("GET /jobs/{job}/recompute", s.page(recomputePage))
	s.private.Handle("POST /jobs/{job}/refresh", s.withJob(refreshForm))

	const api = "/api/v1/jobs/{job}"
	s.private.HandleFunc("GET /api/v1/jobs", s.listJobs)
	s.private.Handle("GET "+api, s.api(getJob))
	s.private.Handle("GET "+api+"/communities",
		s.api(listCommunities, append([]string{"level", "parent", "sort", "alert"}, paging...)...))
	s.private.Handle("GET "+api+"/communities/{id}", s.followingMerges(s.api(getCommunity)))
	s.private.Handle("GET "+api+"/communities/{id}/ties", s.followingMerges(s.api(listTies, paging...)))
	s.private.Handle("POST "+api+"/communities/{id}/name", s.api(postName))
	s.private.Handle("GET "+api+"/outliers", s.api(listOutliers, slices.Concat(filters, paging, []string{"columns"})...))
	s.private.Handle("GET "+api+"/nodes/{key...}", s.api(getNode))
	s.private.Handle("GET "+api+"/nodes", s.api(getNode, "key"))
	s.private.Handle("POST "+api+"/nodes/{key}/review", s.api(postReview))
	s.private.Handle("POST "+api+"/nodes/review", s.api(postReview, "key"))
	s.private.Handle("GET "+api+"/events", s.api(listEvents, slices.Concat([]string{"community"}, paging)...))
	period := slices.Concat([]string{"since"}, paging)
	s.private.Handle("GET "+api+"/changes", s.api(listChanges, slices.Concat([]string{"kind"}, period)...))
	s.private.Handle("GET "+api+"/changes/communities", s.api(listCommunityChanges, period...))
	s.private.Handle("GET "+api+"/trend", s.api(listTrend, period...))
	s.private.Handle("GET "+api+"/together", s.api(getTogether, "a", "b"))
	s.private.Handle("POST "+api+"/refresh", s.api(postRefresh))
	s.private.HandleFunc("/", s.noRoute)
	return s
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	access.SetHeaders(w.Header())
	r.Body = http.MaxBytesReader(w, r.Body, bodyBytes)
	refusal := s.guard.CheckOrigin(r)
	switch {
	// An orchestrator's probes carry no token and any Host, and learn only yes or no.
	case r.URL.Path == "/healthz":
		plain(w, http.StatusOK, "ok")
	case r.URL.Path == "/readyz":
		s.readyz(w, r, refusal == nil && s.guard.Admits(r))
	case refusal != nil && wantsPage(r):
		plain(w, refusal.Status, refusal.Message) // a page's styles would be refused too
	case refusal != nil:
		s.fail(w, r, &problem{refusal.Status, refusal.Code, refusal.Message})
	default:
		s.public.ServeHTTP(w, r)
	}
}

func (s *site) readyz(w http.ResponseWriter, r *http.Request, admitted bool) {
	ctx, cancel := context.WithTimeout(r.Context(), 5*time.Second)
	defer cancel()
	switch err := s.ready(ctx); {
	case err == nil:
		plain(w, http.StatusOK, "ready")
	case admitted:
		plain(w, http.StatusServiceUnavailable, "not ready: "+err.Error())
	default:
		plain(w, http.StatusServiceUnavailable, "not ready")
	}
}

func plain(w http.ResponseWriter, status int, text string) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprintln(w, text)
}

func (s *site) servePrivate(w http.ResponseWriter, r *http.Request) {
	switch {
	case s.guard.Admits(r):
		// net/http would drop a malformed parameter, and with it a filter.
		if _, err := url.ParseQuery(r.URL.RawQuery); err != nil {
			s.fail(w, r, badRequest("The query is not percent-encoded properly: %v.", err))
			return
		}
		s.private.ServeHTTP(w, r)
	case wantsPage(r):
		s.askToSignIn(w, r)
	default:
		w.Header().Set("WWW-Authenticate", `Bearer realm="ccd-sync"`)
		s.fail(w, r, &problem{http.StatusUnauthorized, "unauthorized",
			"Send the token in the header Authorization: Bearer TOKEN."})
	}
}

func wantsPage(r *http.Request) bool {
	return !strings.HasPrefix(r.URL.Path, "/api/") && r.URL.Path != "/metrics"
}

// noRoute stands in for the mux's own 404 and 405, which are plain text.
func (s *site) noRoute(w http.ResponseWriter, r *http.Request) {
	for _, method := range []string{http.MethodGet, http.MethodPost} {
		other := r.Clone(r.Context())
		other.Method = method
		if _, pattern := s.private.Handler(other); strings.HasPrefix(pattern, method) {
			w.Header().Set("Allow", method)
			s.fail(w, r, &problem{http.StatusMethodNotAllowed, "method_not_allowed", "This address takes " + method + "."})
			return
		}
	}
	s.fail(w, r, notFound("There is nothing at this address."))
}

// A handler answers a request about one job. It writes nothing if it fails.
type handler func(w http.ResponseWriter, r *http.Request, j *job) error

func (s *site) withJob(h handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var names []string
		for _, j := range s.jobs {
			if j.Name() == r.PathValue("job") {
				if err := h(w, r, j); err != nil {
					s.fail(w, r, err)
				}
				return
			}
			names = append(names, j.Name())
		}
		s.fail(w, r, notFound("There is no job %q. The jobs are: %s.", r.PathValue("job"), strings.Join(names, ", ")))
	})
}
