package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"unicode"
	"unicode/utf8"

	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

// rename gives the community in a request's path a name of the user's, or takes that away if the name is blank.
func (j *job) rename(r *http.Request, name string) (id int64, err error) {
	if id, err = communityID(r); err != nil {
		return id, err
	}
	if id == 0 {
		return id, badRequest("0 stands for the nodes that are in no community, and takes no name.")
	}
	if !utf8.ValidString(name) || utf8.RuneCountInString(name) > view.LongestName ||
		strings.ContainsFunc(name, unicode.IsControl) {
		return id, badRequest("A name must be one line of UTF-8 text, of at most %d characters.", view.LongestName)
	}
	ctx, cancel := context.WithTimeout(r.Context(), answerTime/2)
	defer cancel()
	found, err := j.Rename(ctx, id, name)
	if err != nil {
		j.log.Warn("a community could not be renamed", "community", id, "error", err)
		return id, unsaved("name", err)
	}
	if !found {
		return id, &analysis.NotFoundError{What: fmt.Sprint("community ", id)}
	}
	j.renames.Add(1)
	return id, nil
}

// renameForm stores nothing if the name is as it was shown, since that may be the one made from the members.
func (s *site) renameForm(w http.ResponseWriter, r *http.Request, j *job) error {
	id, err := communityID(r)
	if err != nil {
		return err
	}
	if r.ParseForm() != nil || !r.PostForm.Has("name") {
		return badRequest("The form is too large, or has no name.")
	}
	name := strings.TrimSpace(r.PostForm.Get("name"))
	if !r.PostForm.Has("shown") || view.NoteDigest(name) != r.PostForm.Get("shown") {
		_, err = j.rename(r, name)
	}
	if err != nil {
		build := func(v *visit) (view.Page, error) { return v.communityPage(&name) }
		s.showPage(w, r, j, build, s.problemOf(r, err), &name)
	} else {
		http.Redirect(w, r, view.CommunityURL(j.Name(), id), http.StatusSeeOther)
	}
	return nil
}

func postName(w http.ResponseWriter, r *http.Request, j *job) error {
	var body struct{ Name *string }
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	if decoder.Decode(&body) != nil || body.Name == nil {
		return badRequest(`Send JSON such as {"name": "Payments"}, or an empty name to remove yours.`)
	}
	name := strings.TrimSpace(*body.Name)
	id, err := j.rename(r, name)
	if err != nil {
		return err
	}
	writeJSON(w, http.StatusOK, map[string]any{"id": id, "custom_name": name})
	return nil
}
