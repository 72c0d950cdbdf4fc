package procedures

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ccdsync/internal/testsupport/syncertest"
)

const recipesPage = "../docs/recipes.md"

// recipe matches a section of the page: its title, its data, its settings, its query and the result.
var recipe = regexp.MustCompile("(?s)\n## (.*?)\n.*?```cypher\n(.*?)```.*?```yaml\n(.*?)```.*?```cypher\n(.*?)```" +
	".*?```text\n(.*?)\n```")

func TestTheRecipesGiveTheResultsThatTheyShow(t *testing.T) {
	page, err := os.ReadFile(recipesPage)
	recipes := recipe.FindAllStringSubmatch(string(page), -1)
	if err != nil || len(recipes) != strings.Count(string(page), "\n## ") {
		t.Fatalf("found %d recipes, with the error %v", len(recipes), err)
	}
	for _, r := range recipes {
		t.Run(r[1], func(t *testing.T) {
			db := lts.Fresh(t)
			run := func(block string) (rows []row) {
				for _, statement := range statementsOf(block) {
					rows = db.Query(t, statement, nil)
				}
				return rows
			}
			run(r[2])
			cfg := syncertest.Config(t, db)
			cfg.Jobs = syncertest.Jobs(t, r[3])
			serveJobs(t, cfg)
			want := strings.Split(regexp.MustCompile(` +\| `).ReplaceAllString(r[5], "|"), "\n")
			got := want[:1:1]
			for _, result := range run(r[4]) {
				var cells []string
				for column := range strings.SplitSeq(want[0], "|") {
					cells = append(cells, fmt.Sprint(result[column]))
				}
				got = append(got, strings.Join(cells, "|"))
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("(-the page +Neo4j):\n%s", diff)
			}
			if warning := db.Value(t, "CALL ccd.status() YIELD warning RETURN warning", nil); warning != nil {
				t.Error(warning)
			}
		})
	}
}
