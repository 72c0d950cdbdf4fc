package view

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"ccdsync/engine"
	"ccdsync/internal/results"
	"ccdsync/internal/web/analysis"
)

const (
	// LongestNote is the most characters that the page and the API take.
	LongestNote = 2000
	// LargestGroup is the most nodes that one button marks.
	LargestGroup = 500
	// newFor is how long an outlier counts as new.
	newFor = 24 * time.Hour
	// pinChoices is how many of the largest communities the menu of pins offers.
	pinChoices = 30
	// Then is the parameter of a list that names the node to go on with, once a pin has taken one off it.
	Then = "then"
)

// TidyNote undoes what a browser's form does to the lines of a text.
func TidyNote(note string) string { return strings.TrimSpace(strings.ReplaceAll(note, "\r\n", "\n")) }

// NoteDigest lets a form tell whether its note was edited.
func NoteDigest(note string) string {
	sum := sha256.Sum256([]byte(TidyNote(note)))
	return hex.EncodeToString(sum[:8])
}

// ListURL returns the address of the Outliers page with some parameters.
func ListURL(job string, list url.Values) string {
	list = maps.Clone(list)
	delete(list, Then)
	return strings.TrimSuffix(JobURL(job, "/outliers?"+list.Encode()), "?")
}

// NodeURL returns the address of a node's page, for someone who is working through a list. list may be nil.
func NodeURL(job, key string, list url.Values) string { return aboutNode(job, "/node", key, list) }

// aboutNode has the key in the query, since in a path a browser would resolve keys such as "..".
func aboutNode(job, path, key string, list url.Values) string {
	if path += "?"; len(list) > 0 {
		path += "list=" + url.QueryEscape(list.Encode()) + "&"
	}
	return JobURL(job, path+"key="+url.QueryEscape(key))
}

// isNew reports whether a node has lately become an outlier, and still waits for its review.
func isNew(n analysis.Node) bool {
	return n.Outlier && !n.Reviewed && time.Since(n.OutlierSince) < newFor
}

// A Draft is what a form held that could not be saved. The zero Draft is none.
type Draft struct {
	// Note is nil unless it was edited. Shown is the digest of the note that it is to replace.
	Note       *string
	Shown, Pin string
	// Theirs is the note that someone else has saved meanwhile, or nil.
	Theirs *string
}

// Unsaved is the notice about a form that was refused. It shows a text of that form, unless typed is nil.
func Unsaved(why string, typed *string) Notice {
	n := Notice{Tone: "bad", Title: "Not saved.", Text: why}
	if typed != nil {
		n.Text, n.Detail = why+" This is what you typed:", *typed
	}
	return n
}

// reviewCard is the form on a node's page.
type reviewCard struct {
	Action string
	Draft  Draft
	// Note is the text in the field.
	Note string
	// Digest is empty if the note is one that the form could not send back.
	Digest      string
	LongestNote int
	// Left is the community that the node last left, if it has moved.
	Left int64
	// PinState is empty without a pin, and otherwise holds, waits or ignored.
	PinState string
	// Near and Largest are the communities on offer for a pin.
	Near, Largest []int64
}

func newReviewCard(job string, p *analysis.NodeProfile, pulls []pull, v *results.View, list url.Values) *reviewCard {
	if p.Item {
		return nil
	}
	c := &reviewCard{
		Action: aboutNode(job, "/node/review", p.Key, list), Note: p.Note, LongestNote: LongestNote,
	}
	if utf8.RuneCountInString(p.Note) <= LongestNote && !strings.ContainsAny(TidyNote(p.Note), "\r\x00") {
		c.Digest = NoteDigest(p.Note)
	}
	if p.Previous != nil {
		c.Left = *p.Previous
	}
	n, found := v.Find(p.Key)
	if !found { // It has gone since its profile was made.
		return nil
	}
	mayPin := v.MayPin(n)
	offer := func(to *[]int64, id int64) {
		if mayPin(id) && !slices.Contains(c.Near, id) {
			*to = append(*to, id)
		}
	}
	if offer(&c.Near, cmp.Or(p.PinnedTo, p.Pin)); pinHolds(p) {
		c.PinState = "holds"
	} else if len(c.Near) > 0 {
		c.PinState = "waits"
	} else if p.Pin != 0 {
		c.PinState = "ignored"
	}
	for _, x := range pulls {
		offer(&c.Near, x.Community)
	}
	all := v.CommunitiesWhere(func(k engine.Community) bool { return k.Level == 0 && k.Size > 1 && mayPin(k.ID) })
	for _, k := range all[:min(pinChoices, len(all))] {
		offer(&c.Largest, k.ID)
	}
	return c
}

// keep puts a draft back into the form.
func (c *reviewCard) keep(d Draft) {
	if c.Draft = d; d.Note != nil {
		c.Note, c.Digest = *d.Note, cmp.Or(d.Shown, c.Digest)
	}
}

// pinHolds reports whether a node is labelled as its pin says.
func pinHolds(p *analysis.NodeProfile) bool {
	pin := cmp.Or(p.PinnedTo, p.Pin)
	return pin > 0 && !p.Outlier && (pin == p.Community || slices.Contains(p.Path, pin))
}
