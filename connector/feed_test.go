package connector_test

import (
	"context"
	"errors"
	"iter"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/engine"
	"ccdsync/internal/mirror"
	"ccdsync/internal/testsupport/syncertest"
)

// sources has every kind of source. Each selects the graph of syncertest.Config.
var sources = map[string]func(*config.Job){
	"feed": func(j *config.Job) { j.Trigger.Source = config.SourcePlugin },
	"poll": func(j *config.Job) { j.Trigger.Source = config.SourcePoll },
	"feed with own Cypher": func(j *config.Job) {
		j.Scope.Types, j.Scope.Weight = nil, ""
		j.Scope.EdgeQuery = "MATCH (source)-[r:R]->(target) RETURN source, target, r.w AS weight"
	},
}

func TestSourceContract(t *testing.T) {
	for kind, edit := range sources {
		for name, test := range map[string]func(*rig){
			"a snapshot is the scope":        snapshotIsTheScope,
			"every change is reported":       everyChangeIsReported,
			"our own writes are no changes":  ownWritesAreNoChanges,
			"a checkpoint misses no change":  checkpointMissesNoChange,
			"the news ends with its context": newsEndsWithItsContext,
		} {
			t.Run(kind+"/"+name, func(t *testing.T) { test(newRig(t, edit)) })
		}
	}
}

// isTheScope compares a graph with what the oracle reads.
func (r *rig) isTheScope(g *engine.Graph) {
	r.Helper()
	scope := syncertest.Config(r, r.db).Jobs[0].Scope
	if delta := g.Diff(syncertest.Read(r, r.db).Graph(scope)); delta.Len() > 0 {
		r.Fatalf("the graph lacks %+v", delta)
	}
}

// listen takes the first news, and returns a function that gives the next.
func (r *rig) listen() (next func() connector.News) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Minute)
	pull, stop := iter.Pull2(r.Feed.Changes(ctx))
	r.Cleanup(func() { cancel(); stop() })
	next = func() connector.News {
		r.Helper()
		news, err, _ := pull()
		r.must(err)
		return news
	}
	if first := next(); !first.Dirty.All() || first.Via == "" {
		r.Fatalf("the first news is %+v, want the whole scope dirty", first)
	}
	return next
}

func snapshotIsTheScope(r *rig) {
	r.db.Query(r, "MATCH (a {k: 'a'}), (z {k: 'z'}) CREATE (a)-[:OTHER]->(z), (a)-[:R]->(:M), (:N {k: 'lone'})", nil)
	r.isTheScope(r.snapshot().Graph())
}

func everyChangeIsReported(r *rig) {
	next := r.listen()
	for _, edit := range []string{
		"MATCH (a {k: 'a'}) CREATE (a)-[:R {w: 2}]->(:N {k: 'new'})",
		"MATCH ({k: 'c'})-[r]->({k: 'x'}) SET r.w = 9",
		"MATCH ({k: 'a'})-[r]->({k: 'b'}) DELETE r",
		"MATCH (n {k: 'b'}) SET n.k = 'renamed'",
		"MATCH (n {k: 'c'}) REMOVE n:N",
		"MATCH (n {k: 'y'}) DETACH DELETE n",
	} {
		before := r.snapshot()
		r.db.Query(r, edit, nil)
		news := next()
		for news.Dirty.Empty() {
			news = next()
		}
		patch, err := r.Reader.Patch(r.Context(), before, news.Dirty)
		if news.Dirty.All() {
			if !errors.As(err, new(*mirror.NeedsPullError)) {
				r.Fatalf("%s: with everything dirty (%q), a patch gave %v", edit, news.Dirty.WhyAll, err)
			}
			r.isTheScope(r.snapshot().Graph())
			continue
		}
		r.must(err)
		patched, err := before.Graph().With(patch.Delta)
		r.must(err)
		r.isTheScope(patched)
	}
}

// Only the feed of a scope without Cypher of its own can name all changes.
func checkpointMissesNoChange(r *rig) {
	r.claim(r.Job)
	r.write()
	var cursor string
	for news, err := range r.Feed.Changes(r.Context()) {
		r.must(err)
		cursor = news.Cursor
		break
	}
	before, job := r.snapshot(), r.cfg.Jobs[0]
	checkpoint := r.Reader.Checkpoint(before, cursor, r.record().Version)
	r.db.Query(r, "MATCH (a {k: 'a'}), (x {k: 'x'}), (y {k: 'y'}) SET a.k = 'x', x.k = 'a' DETACH DELETE y", nil)

	next := r.connect().Reader
	resumption, err := next.Resume(r.Context(), r.record(), checkpoint)
	if job.Trigger.Source == config.SourcePoll || job.Scope.EdgeQuery != "" {
		if checkpoint != nil || !errors.As(err, new(*mirror.NeedsPullError)) {
			r.Fatalf("there is a checkpoint of %d bytes, and resuming gave %v", len(checkpoint), err)
		}
		return
	}
	r.must(err)
	r.must(resumption.Rebuild(r.Context()))
	patch, err := next.Patch(r.Context(), resumption.Mirror(before.Graph()), resumption.Dirty)
	r.must(err)
	patched, err := before.Graph().With(patch.Delta)
	r.must(err)
	r.isTheScope(patched)
}

func ownWritesAreNoChanges(r *rig) {
	r.claim(r.Job)
	// The server registers each new property name in a commit of its own, which a poll cannot tell from a user's.
	r.write()
	r.db.Query(r, "MATCH (n:N) REMOVE n.ccdCommunity", nil)
	next := r.listen()
	if written := r.write(); written.Labelled == 0 {
		r.Fatal("nothing was written")
	}
	// This ends the long poll at once, and changes nothing.
	r.db.Query(r, "CALL ccd.refresh()", nil)
	if news := next(); !news.Dirty.Empty() {
		r.Errorf("after our own write, the news is %+v", news)
	}
}

func newsEndsWithItsContext(r *rig) {
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	var last error
	for _, last = range r.Feed.Changes(ctx) {
		cancel()
	}
	if !errors.Is(last, context.Canceled) {
		r.Errorf("the news ended with %v", last)
	}
}

func TestAnAcknowledgementAnswersWhoeverAwaits(t *testing.T) {
	r := newRig(t, sources["feed"])
	r.claim(r.Job)
	next := r.listen()
	for _, failure := range []error{errors.New("out of luck"), nil} {
		answer := make(chan error)
		go func() {
			_, err := r.db.Try("CALL ccd.await('default', 120000)", nil)
			answer <- err
		}()
		news := next()
		for !news.Awaited {
			news = next()
		}
		r.must(r.Feed.Acknowledge(t.Context(), news.Cursor, failure))
		err := <-answer
		if (err == nil) != (failure == nil) || err != nil && !strings.Contains(err.Error(), failure.Error()) {
			t.Errorf("acknowledged with %v, ccd.await gave %v", failure, err)
		}
	}
}

func TestTheNewsSaysWhyTheWholeScopeIsDirty(t *testing.T) {
	r := newRig(t, func(j *config.Job) { j.Write.Links = config.LinksCCD })
	r.claim(r.Job)
	r.write()
	next := r.listen()
	r.db.Query(t, "MATCH (c:CCDCommunity) WITH c LIMIT 1 DETACH DELETE c", nil)
	if why := r.changesSoFar(next).WhyAll; !strings.Contains(why, "links") {
		t.Errorf("it is because %q", why)
	}
}
