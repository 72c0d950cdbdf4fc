package web

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"ccdsync/internal/review"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

// review checks an edit of the node with a key, and writes it.
func (j *job) review(ctx context.Context, key string, edit review.Edit) (*review.State, error) {
	if err := j.checkEdit(key, edit); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, answerTime/2)
	defer cancel()
	state, err := j.Review(ctx, key, edit)
	if err != nil {
		j.log.Warn("a node's review could not be saved", "error", err)
		return nil, unsaved("review", err)
	}
	if state == nil {
		return nil, analysis.NoNode(key)
	}
	return state, nil
}

func (j *job) checkEdit(key string, edit review.Edit) error {
	v, err := j.analyser.View()
	if err != nil {
		return err
	}
	n, found := v.Find(key)
	if !found {
		return analysis.NoNode(key)
	}
	if v.Item(n) {
		return badRequest("%q is a shared item, on which nothing is written; review the nodes that share it.", key)
	}
	unprintable := func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
	if note := edit.Note; note != nil && (!utf8.ValidString(*note) || utf8.RuneCountInString(*note) > view.LongestNote ||
		strings.ContainsFunc(*note, unprintable)) {
		return badRequest("A note must be UTF-8 text of at most %d characters, with no control characters but "+
			"new lines and tabs.", view.LongestNote)
	}
	if pin := edit.Pin; pin != nil && *pin != 0 && *pin != v.Review(n).Pin {
		if _, lives := v.Community(*pin); !lives {
			return badRequest("There is no community %d to pin the node to; give the id of one that exists.", *pin)
		}
		if !v.MayPin(n)(*pin) {
			return badRequest("Community %d is of another tenant; pin the node to one of its own.", *pin)
		}
	}
	return nil
}

// A field is a value in a JSON object that may be absent. A null gives the zero value.
type field[T any] struct{ value *T }

func (f *field[T]) UnmarshalJSON(text []byte) error {
	f.value = new(T)
	return json.Unmarshal(text, f.value)
}

func postReview(w http.ResponseWriter, r *http.Request, j *job) error {
	key, err := nodeKey(r)
	if err != nil {
		return err
	}
	var body struct {
		Reviewed field[bool]
		Note     field[string]
		Pin      field[int64]
	}
	decoder := json.NewDecoder(r.Body)
	decoder.DisallowUnknownFields()
	err = decoder.Decode(&body)
	edit := review.Edit{Reviewed: body.Reviewed.value, Note: body.Note.value, Pin: body.Pin.value}
	if err != nil || decoder.More() || edit == (review.Edit{}) {
		return badRequest(`Send JSON with any of reviewed, note and pin, such as {"reviewed": true, "note": "Known", ` +
			`"pin": 4}. A null removes one.`)
	}
	if edit.Note != nil {
		*edit.Note = view.TidyNote(*edit.Note)
	}
	state, err := j.review(r.Context(), key, edit)
	if err != nil {
		return err
	}
	answer := map[string]any{"key": key, "reviewed": state.Reviewed, "note": state.Note, "pin": nil}
	if state.Pin != 0 {
		answer["pin"] = state.Pin
	}
	writeJSON(w, http.StatusOK, answer)
	return nil
}

// reviewColumns are those that columns=review adds to a download of nodes.
var reviewColumns = []string{"reviewed", "note", "pin", "outlier_since"}

func reviewCells(s review.State) []string {
	pin, since := "", ""
	if s.Pin != 0 {
		pin = fmt.Sprint(s.Pin)
	}
	if !s.OutlierSince.IsZero() {
		since = s.OutlierSince.Format(time.RFC3339)
	}
	return cells(s.Reviewed, s.Note, pin, since)
}
