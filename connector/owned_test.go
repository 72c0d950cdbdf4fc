package connector

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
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
		server := Shared.Fresh(t)
		server.Query(t, strings.ReplaceAll(messyGraph, ".ccd", "."+prefix), nil)
		job := openJob(t, server, settings{config.Scope{Labels: []string{"A"}}, config.Write{Prefix: prefix}, 5})
		r := &reading{job: job.job, rule: job.rule()}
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
		if _, err := mustClaim(t, job).strip(t.Context(), job.cypher.Properties); err != nil {
			t.Fatal(err)
		}
		for id, after := range read() {
			verdict := r.rule.Read(before[id][cypher.NodeProperties:], before[id][cypher.NodeIsMember] == true)
			if verdict.Labelled {
				labelled++
			}
			for p := range job.properties().All() {
				if left := after[cypher.NodeProperties+int(p)] != nil; left != verdict.Theirs.Has(p) {
					t.Fatalf("%s is left: %v, on %v, which has %+v", p.Name(prefix), left, before[id], verdict)
				}
			}
		}
		if labelled < 20 || labelled > len(ids)-20 {
			t.Errorf("%d of %d nodes count as labelled, which tells too little", labelled, len(ids))
		}
	}
}
