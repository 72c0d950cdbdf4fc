package web

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"ccdsync/connector/lookup"
	"ccdsync/internal/naming"
	"ccdsync/internal/panics"
	"ccdsync/internal/results"
	"ccdsync/internal/web/view"
)

const (
	// scannedNodes is the most nodes whose names Neo4j can scan while a page waits.
	scannedNodes = 10_000
	// captionsAtOnce is how many captions one query reads.
	captionsAtOnce = 20_000
	// captionsLife is how long captions count as current, unless ten times as long as they took to read is longer.
	captionsLife = time.Minute
)

// A finder searches a large graph for the pages, in a copy of its captions. The copy is made at the first search,
// and again in the background when a search finds it old. Nodes that have joined since are always read afresh,
// so all that can be out of date is a caption that was edited.
type finder struct {
	source
	scannedNodes int
	now          func() time.Time

	captions atomic.Pointer[captionCopy]
	copying  singleflight.Group
}

// captionCopy has the names of some nodes, numbered in the order of their keys.
type captionCopy struct {
	keys        []string
	index       naming.Index
	made, stale time.Time
}

// search is [source.Search], but may ignore minGamma, and gives a caption only where that bears on a match's closeness.
// If it has used an old copy, asOf says when that was made.
func (f *finder) search(
	ctx context.Context, text string, minGamma float64, limit int,
) (matches []lookup.Match, asOf time.Time, err error) {
	v, search := f.View(), naming.NewSearch(text)
	if v != nil && v.Summary.Nodes > f.scannedNodes && search.Indexable() {
		matches, asOf, err = f.searchCopy(ctx, v, text, limit)
		// Neo4j may find few enough, since it leaves out the nodes under minGamma.
		if err != nil || len(matches) < limit || minGamma == 0 {
			return matches, asOf, err
		}
	}
	matches, err = f.Search(ctx, text, minGamma, limit)
	return matches, time.Time{}, err
}

func (f *finder) searchCopy(
	ctx context.Context, v *results.View, text string, limit int,
) (matches []lookup.Match, asOf time.Time, err error) {
	known, err := f.copyOf(ctx, v)
	if err != nil {
		return nil, asOf, err
	}
	joined, err := f.read(ctx, known.lacking(v))
	if err == nil && f.now().After(known.stale) {
		// An old copy may have names that were erased since, and those must find nobody.
		asOf = known.made
		if hits := known.keysFor(text, limit); len(hits) < limit {
			known, err = f.read(ctx, hits)
		}
	}
	if err != nil {
		return nil, asOf, err
	}
	var whole []string
	if _, found := v.Find(text); found {
		whole = append(whole, text)
	}
	for _, c := range []*captionCopy{known, joined} {
		for _, hit := range c.index.Find(naming.NewSearch(text), limit) {
			if key := c.keys[hit.Number]; !hit.Whole && key != text {
				matches = append(matches, lookup.Match{Key: key})
			} else if key != text {
				whole = append(whole, key)
			}
		}
	}
	var captions map[string]string
	if len(matches)+len(whole) < limit {
		captions, err = f.Captions(ctx, whole)
	}
	for _, key := range whole {
		matches = append(matches, lookup.Match{Key: key, Caption: captions[key]})
	}
	return matches, asOf, err
}

// copyOf returns the last copy, and starts on a new one if that is old. It waits only for the first.
func (f *finder) copyOf(ctx context.Context, v *results.View) (*captionCopy, error) {
	last := f.captions.Load()
	if last != nil && !f.now().After(last.stale) {
		return last, nil
	}
	copied := f.copying.DoChan("", func() (any, error) {
		// No server recovers from a panic here.
		return nil, panics.Catch(func() error {
			captions, err := f.read(context.WithoutCancel(ctx), new(captionCopy).lacking(v))
			if err == nil {
				f.captions.Store(captions)
			}
			return err
		})
	})
	if last != nil {
		return last, nil
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case result := <-copied:
		return f.captions.Load(), result.Err
	}
}

// read copies the captions of some nodes. Element ids are not searched, since they share most of their characters.
func (f *finder) read(ctx context.Context, keys []string) (*captionCopy, error) {
	slices.Sort(keys)
	c, keyed := &captionCopy{keys: keys, made: f.now()}, f.Config().Scope.Key != ""
	for batch := range slices.Chunk(keys, captionsAtOnce) {
		captions, err := f.Captions(ctx, batch)
		if err != nil {
			return nil, err
		}
		for _, key := range batch {
			if keyed {
				c.index.Add(captions[key], key)
			} else {
				c.index.Add(captions[key])
			}
		}
	}
	c.stale = f.now().Add(max(captionsLife, 10*f.now().Sub(c.made)))
	return c, nil
}

// keysFor returns the keys of the nodes that a text finds, up to a limit.
func (c *captionCopy) keysFor(text string, limit int) (keys []string) {
	for _, hit := range c.index.Find(naming.NewSearch(text), limit) {
		keys = append(keys, c.keys[hit.Number])
	}
	return keys
}

// lacking returns the keys of the nodes that a view has and the copy has not.
func (c *captionCopy) lacking(v *results.View) (keys []string) {
	at := 0
	for n := range v.Len() {
		// A view's nodes are mostly in the order of their keys too, so the next is quicker to see than to search.
		key := v.Key(n)
		if at < len(c.keys) && c.keys[at] == key {
			at++
			continue
		}
		if !v.Live(n) || v.Item(n) {
			continue
		}
		if i, found := slices.BinarySearch(c.keys, key); found {
			at = i + 1
		} else {
			keys = append(keys, key)
		}
	}
	return keys
}

// searchedOldNames says that a search used an old copy, unless asOf is zero, and has the page ask again.
func (v *visit) searchedOldNames(asOf time.Time) {
	if !asOf.IsZero() {
		v.retry, v.notices = true, append(v.notices, view.Notice{Tone: "idle", Title: "The names are being read again.",
			Text: "Until then, the search goes by those of " + asOf.Format("2 Jan, 15:04 MST") + "."})
	}
}
