package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// followingMerges redirects a request for a community that has merged to the one that took it in. The redirect is
// temporary, since the id comes back if the merge is undone.
func (s *site) followingMerges(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		at := slices.IndexFunc(s.jobs, func(j *job) bool { return j.Name() == r.PathValue("job") })
		if id, err := communityID(r); err == nil && at >= 0 {
			if successor := s.jobs[at].successor(r.Context(), id); successor != 0 {
				to := *r.URL
				at := strings.LastIndex(to.Path, "/communities/")
				rest := strings.Replace(to.Path[at:], r.PathValue("id"), fmt.Sprint(successor), 1)
				to.Path, to.RawPath = to.Path[:at]+rest, ""
				http.Redirect(w, r, to.RequestURI(), http.StatusFound)
				return
			}
		}
		next.ServeHTTP(w, r)
	})
}

// successor returns 0 unless an id is a former one of a community in the job's results.
func (j *job) successor(ctx context.Context, id int64) int64 {
	v := j.View()
	if v == nil {
		return 0
	}
	if _, lives := v.Community(id); lives {
		return 0
	}
	successor := ask(&namer{ctx: ctx, job: j}, func(ctx context.Context) (int64, error) { return j.Successor(ctx, id) })
	if _, lives := v.Community(successor); !lives {
		return 0
	}
	return successor
}
