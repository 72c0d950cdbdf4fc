package web

import (
	"net/http"
	"net/url"
	"strings"

	"ccdsync/internal/web/view"
)

func (s *site) signInForm(w http.ResponseWriter, r *http.Request) {
	next := ownPath(r.URL.Query().Get("next"))
	if s.guard.Admits(r) {
		http.Redirect(w, r, next, http.StatusSeeOther)
		return
	}
	s.render(w, r, s.pages, http.StatusOK, view.Frame{}, view.SignIn(next, false))
}

// askToSignIn leads back to the page afterwards. It shows a note that was typed there, so that it is not lost.
func (s *site) askToSignIn(w http.ResponseWriter, r *http.Request) {
	next, fromNode := r.URL.RequestURI(), strings.HasSuffix(r.URL.Path, "/node/review")
	if fromNode {
		next = strings.Replace(next, "/node/review", "/node", 1)
	} else if r.Method != http.MethodGet {
		next = "/"
	}
	if fromNode && r.ParseForm() == nil {
		if note := typedNote(r.PostForm); note != nil && *note != "" {
			frame := view.Frame{Notices: []view.Notice{view.Unsaved("Sign in, and then enter it again.", note)}}
			s.render(w, r, s.pages, http.StatusForbidden, frame, view.SignIn(ownPath(next), false))
			return
		}
	}
	http.Redirect(w, r, "/sign-in?next="+url.QueryEscape(next), http.StatusSeeOther)
}

func (s *site) signIn(w http.ResponseWriter, r *http.Request) {
	if r.ParseForm() != nil {
		s.fail(w, r, badRequest("The form is too large, or malformed."))
		return
	}
	next := ownPath(r.PostForm.Get("next"))
	if s.guard.NeedsToken() && !s.guard.SignIn(w, r, r.PostForm.Get("token")) {
		s.opts.Log.Warn("sign-in refused", "from", r.RemoteAddr)
		s.render(w, r, s.pages, http.StatusForbidden, view.Frame{}, view.SignIn(next, true))
		return
	}
	http.Redirect(w, r, next, http.StatusSeeOther)
}

func (s *site) signOut(w http.ResponseWriter, r *http.Request) {
	if err := s.guard.SignOut(w, r); err != nil {
		s.opts.Log.Warn("a sign-out could not be stored, and holds only until a restart", "error", err)
	}
	http.Redirect(w, r, "/sign-in", http.StatusSeeOther)
}

// ownPath returns next if it is one of our pages, so that a link to the sign-in
// form cannot lead on to another site. Browsers read a backslash as a slash.
func ownPath(next string) string {
	_, err := url.ParseRequestURI(next)
	if err != nil || !strings.HasPrefix(next, "/jobs/") || strings.Contains(next, `\`) {
		return "/"
	}
	return next
}
