package web

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"net/url"

	"ccdsync/internal/review"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

// listOf reads the parameters of the list that a request comes from, which are all in its parameter list.
func listOf(r *http.Request) (url.Values, outlierQuery, error) {
	list, err := url.ParseQuery(r.URL.Query().Get("list"))
	if err != nil {
		return nil, outlierQuery{}, badRequest("list must hold the parameters of the Outliers page, percent-encoded.")
	}
	q, err := parseOutlierQuery(list)
	return list, q.forPage(), err
}

// A reviewForm is a post from the page of a node, or from its row in a list.
type reviewForm struct {
	url.Values
	key  string
	edit review.Edit
	// list has the parameters of the list that the user is working through, and query what they ask for.
	list  url.Values
	query outlierQuery
}

func parseReviewForm(r *http.Request) (f reviewForm, err error) {
	if r.ParseForm() != nil {
		return f, badRequest("The form is too large, or cannot be read; a note may have %d characters.", view.LongestNote)
	}
	if f.key, err = nodeKey(r); err != nil {
		return f, err
	}
	f.Values = r.PostForm
	if f.list, f.query, err = listOf(r); err != nil {
		return f, err
	}
	f.edit, err = parseEdit(f.Values)
	return f, err
}

// parseEdit returns what a form asks for. Whichever button sent it, a note that was typed and a pin that was chosen
// are saved. A note that was not touched is left alone, since someone else may have changed it.
func parseEdit(form url.Values) (edit review.Edit, err error) {
	edit.Note = typedNote(form)
	edit.Pin, err = whole("pin", form.Get("pin"), 1)
	switch form.Get("do") {
	case "review":
		edit.Reviewed = new(true)
	case "reopen":
		edit.Reviewed = new(false)
	case "unpin":
		edit.Pin = new(int64(0))
	case "pin":
		if edit.Pin == nil && err == nil {
			err = badRequest("Choose a community to pin the node to.")
		}
	case "save", "next", "list":
	default:
		err = badRequest("The form does not say what to do; send it with one of its buttons.")
	}
	return edit, err
}

// typedNote returns the note of a form, or nil if that is as it was shown.
func typedNote(form url.Values) *string {
	if note := view.TidyNote(form.Get("note")); form.Has("note") && view.NoteDigest(note) != form.Get("shown") {
		return &note
	}
	return nil
}

// reviewNodeForm answers the form on a node's page. It leads to the next node of the list, or back to this one.
// If anything is not saved, it shows the page again with what was typed.
func (s *site) reviewNodeForm(w http.ResponseWriter, r *http.Request, j *job) error {
	f, err := parseReviewForm(r)
	var to string
	if err == nil {
		to = j.whereNext(r.Context(), f) // This goes first, while the census is still that of the page.
		err = j.saveForm(r.Context(), f)
	}
	if err == nil {
		http.Redirect(w, r, to, http.StatusSeeOther)
		return nil
	}
	draft := view.Draft{Note: typedNote(r.PostForm), Shown: r.PostForm.Get("shown"), Pin: r.PostForm.Get("pin")}
	if conflict, ok := errors.AsType[*noteConflict](err); ok {
		draft.Theirs, draft.Shown = &conflict.theirs, view.NoteDigest(conflict.theirs)
		// The rest of the form was saved, and the page asks a question, so this is no failure.
		err = &problem{http.StatusOK, "conflict", conflict.Error()}
	}
	build := func(v *visit) (view.Page, error) { return v.nodePage(draft) }
	s.showPage(w, r, j, build, s.problemOf(r, err), draft.Note)
	return nil
}

// A noteConflict says that someone else has saved a note since the form was shown.
type noteConflict struct{ theirs string }

func (*noteConflict) Error() string {
	return "Someone else has changed the note meanwhile. Both are below, and saving again replaces theirs with yours."
}

// saveForm writes all of a form but a note that would replace one which the user has not seen.
func (j *job) saveForm(ctx context.Context, f reviewForm) error {
	if f.edit == (review.Edit{}) {
		return nil
	}
	if v := j.View(); f.edit.Note != nil && v != nil {
		// The empty text replaces nothing.
		f.edit.Replaces = new("")
		if n, found := v.Find(f.key); found && view.NoteDigest(v.Review(n).Note) == f.Get("shown") {
			f.edit.Replaces = new(v.Review(n).Note)
		}
	}
	state, err := j.review(ctx, f.key, f.edit)
	if err == nil && f.edit.Note != nil && view.TidyNote(state.Note) != *f.edit.Note {
		return &noteConflict{state.Note}
	}
	return err
}

// whereNext returns the address that a form leads to. A pin may take the node off the list, so the list then
// remembers which node followed it.
func (j *job) whereNext(ctx context.Context, f reviewForm) string {
	do, list := f.Get("do"), maps.Clone(f.list)
	goesOn := do == "review" || do == "next"
	if do == "list" {
		return view.ListURL(j.Name(), list)
	}
	if !goesOn && f.edit.Pin == nil {
		return view.NodeURL(j.Name(), f.key, list)
	}
	all := f.query
	all.reviewed = nil // The node has its place in the order, even once it is off the list.
	next, found := "", false
	if nodes, err := j.selectFor(ctx, all); err == nil { // Otherwise the list says why.
		next, found = nodes.After(f.key, list[view.Then], f.query.reviewed)
	}
	switch list.Del(view.Then); {
	case goesOn && found:
		return view.NodeURL(j.Name(), next, list)
	case goesOn:
		return view.ListURL(j.Name(), list)
	case found:
		list.Set(view.Then, next)
	}
	return view.NodeURL(j.Name(), f.key, list)
}

// reviewRowForm answers the button in a row of the list. That of a group has the keys of the nodes that it stood for.
func reviewRowForm(w http.ResponseWriter, r *http.Request, j *job) error {
	f, err := parseReviewForm(r)
	if err != nil {
		return err
	}
	keys := append([]string{f.key}, f.Values["with"]...)
	if len(keys) > view.LargestGroup {
		return badRequest("One button marks at most %d nodes; mark more in Cypher.", view.LargestGroup)
	}
	// A transaction for each holds one lock, and so cannot make one of the application's fail.
	for _, key := range keys {
		_, err := j.review(r.Context(), key, f.edit)
		if _, gone := errors.AsType[*analysis.NotFoundError](err); err != nil && (!gone || len(keys) == 1) {
			return err
		}
	}
	http.Redirect(w, r, view.ListURL(j.Name(), f.list), http.StatusSeeOther)
	return nil
}
