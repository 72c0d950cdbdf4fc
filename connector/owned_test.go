package connector

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
)

func TestOnlyPackageOwnedDeletesAnything(t *testing.T) {
	deletes, found := regexp.MustCompile(`\b(DELETE|REMOVE)\b`), 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		var words scanner.Scanner
		words.Init(token.NewFileSet().AddFile(path, -1, len(source)), source, nil, 0)
		for _, kind, text := words.Scan(); kind != token.EOF; _, kind, text = words.Scan() {
			if kind != token.STRING || !deletes.MatchString(text) {
				continue
			}
			if found++; filepath.Base(filepath.Dir(path)) != "owned" {
				t.Errorf("%s has %s", path, text)
			}
		}
		return err
	})
	if err != nil || found == 0 {
		t.Errorf("%d statements were found: %v", found, err)
	}
}

// The rule of ownership is applied in Go to what is read, and in Cypher to what is removed.
func TestCypherAndGoAgreeOnWhatIsOurs(t *testing.T) {
	for _, prefix := range []string{"ccd", "claim"} {
		server := shared.Fresh(t)
		server.Query(t, strings.ReplaceAll(messyGraph, ".ccd", "."+prefix), nil)
		job := openJob(t, server, Spec{Labels: []string{"A"}, MaxSize: 5})
		job.spec.Prefix = prefix
		job.cypher, _ = job.spec.statements()
		r := reader{Job: job, rule: job.spec.rule()}
		ids := bolt.List[int64](server.Value(t, "MATCH (n) RETURN collect(id(n))", nil))
		read := func() map[int64][]any {
			rows := map[int64][]any{}
			if err := r.eachRow(t.Context(), job.cypher.Nodes, ids, func(row []any) (int, error) {
				rows[row[cypher.NodeID].(int64)] = row
				return 1, nil
			}); err != nil {
				t.Fatal(err)
			}
			return rows
		}
		before, labelled := read(), 0
		if _, err := mustClaim(t, job, "us").strip(t.Context(), job.cypher.Properties); err != nil {
			t.Fatal(err)
		}
		for id, after := range read() {
			verdict := r.rule.Judge(before[id][cypher.NodeMarks:], before[id][cypher.NodeIsMember] == true)
			if verdict.Labelled {
				labelled++
			}
			for p := range owned.Count {
				if left := after[cypher.NodeMarks+int(p)] != nil; left != verdict.Theirs.Has(p) {
					t.Fatalf("%s is left: %v, on %v, which has %+v", p.Name(prefix), left, before[id], verdict)
				}
			}
		}
		if labelled < 20 || labelled > len(ids)-20 {
			t.Errorf("%d of %d nodes count as labelled, which tells too little", labelled, len(ids))
		}
	}
}

func TestAnIDIsFollowedThroughMergesButNotThroughADeath(t *testing.T) {
	b := engine.NewBuilder()
	if err := b.AddEdge("a", "b", 1); err != nil {
		t.Fatal(err)
	}
	model, err := engine.Detect(t.Context(), b.Build(), engine.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	merge := func(into int64, others ...int64) engine.Event {
		return engine.Event{Kind: "merge", Community: into, Others: others}
	}
	m := &Mirror{written: written{forward: map[int64]int64{106: 101, 107: 108, 108: 107}}}
	m.NoteMerges(slices.Values([]engine.Event{
		merge(101, 100), merge(1, 101),
		merge(1, 102), {Kind: "birth", Community: 102}, {Kind: "death", Community: 102},
		merge(103, 104), merge(104, 103), merge(1, 105), {Kind: "split", Community: 1, Others: []int64{105}},
	}))
	for id, want := range map[int64]int64{1: 1, 100: 1, 102: 0, 103: 0, 105: 0, 106: 1, 107: 0, -1: 0} {
		if got := heir(model, id, m.latestMerge); got != want {
			t.Errorf("%d leads to %d, want %d", id, got, want)
		}
	}
}

func TestACommunityKeepsItsLatestFormerIDsAndThoseOfPins(t *testing.T) {
	var ids []int64
	for id := range int64(mostFormerIDs + 10) {
		ids = append(ids, id, id)
	}
	got := latestIDs(ids, map[int64]bool{3: true})
	if len(got) != mostFormerIDs || got[0] != 3 || got[1] != 11 || got[len(got)-1] != mostFormerIDs+9 {
		t.Errorf("got %d ids, from %v", len(got), got[:3])
	}
}
