package main

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"ccdsync/internal/testsupport/manual"
)

const (
	tutorialPage = "docs/tutorial.md"
	recipesPage  = "docs/recipes.md"

	fromClone    = tutorialPage + "#from-a-clone"
	fromArchive  = tutorialPage + "#from-an-archive"
	startNeo4j   = tutorialPage + "#start-neo4j"
	buildArchive = "docs/deployment.md#installing"

	loadSample  = "ccd-sync sample | ccd-sync load - --label Service --type CALLS"
	serveSample = "ccd-sync serve --labels Service --key id &\n" + awaitDaemon
)

// installing lists the sections that install_test.go runs. Here the test's own programs and server stand in for them.
var installing = []string{fromClone, fromArchive, startNeo4j, buildArchive}

func TestLongTheManualsExamplesRun(t *testing.T) {
	db := shared.Get(t)
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-o", bin, "ccdsync/scripts/cypher").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	follow := func(name string, steps []step) {
		t.Run(name, func(t *testing.T) {
			db.Wipe(t)
			placeholders := strings.NewReplacer("bolt://localhost:7687", db.URI, "your-password", db.Password)
			for i := range steps {
				steps[i].commands = placeholders.Replace(steps[i].commands)
			}
			runSteps(t, t.TempDir(), append(db.Env(), "PATH="+bin+":"+os.Getenv("PATH")), steps)
		})
	}
	follow("tutorial and recipes", tutorialAndRecipes(t))

	skipped := slices.Concat(installing, untestedSections(t), []string{tutorialPage, recipesPage})
	for _, page := range manual.Pages(t) {
		blocks := slices.DeleteFunc(page.Blocks, func(b manual.Block) bool {
			return slices.Contains(skipped, page.Name) || slices.Contains(skipped, page.Name+"#"+b.Section)
		})
		// The tests in procedures run the Cypher of these pages.
		steps := stepsOf(blocks, "sh")
		if len(steps) == 0 {
			continue
		}
		before := []step{{commands: loadSample}}
		if slices.ContainsFunc(steps, func(s step) bool { return strings.Contains(s.commands, "curl ") }) {
			before = append(before, step{commands: serveSample})
		}
		follow(page.Name, append(before, steps...))
	}
}

// untestedSections returns the pages and sections whose commands the manual lists as untested.
func untestedSections(t *testing.T) (sections []string) {
	page := manual.Read(t, "docs/untested.md")
	for _, link := range page.Links {
		if file, anchor := resolve(page, link); link.Section == "commands" {
			sections = append(sections, strings.TrimSuffix(file+"#"+anchor, "#"))
		}
	}
	return sections
}

// tutorialAndRecipes returns all that a reader does after setting up: the tutorial, and then each recipe in turn.
func tutorialAndRecipes(t *testing.T) []step {
	steps := stepsOf(slices.DeleteFunc(manual.Read(t, tutorialPage).Blocks, func(b manual.Block) bool {
		return slices.Contains(installing, tutorialPage+"#"+b.Section)
	}), "sh", "cypher")
	if len(steps) == 0 {
		t.Fatalf("%s has no steps", tutorialPage)
	}

	page := manual.Read(t, recipesPage)
	routine := stepsOf(blocksIn(t, recipesPage+"#"+page.Anchors[0]), "sh")
	if len(routine) != 2 {
		t.Fatalf("%s should begin with how to start and how to clean up, not with %q", recipesPage, routine)
	}
	for _, section := range page.Anchors[1:] {
		blocks := blocksIn(t, recipesPage+"#"+section)
		recipe := stepsOf(blocks, "cypher", "yaml", "sh")
		if len(recipe) < 3 || recipe[2].output == "" {
			t.Fatalf("the recipe %s should have its data, its settings, a query and the result", section)
		}
		noWarning := step{"cypher 'CALL ccd.status() YIELD warning RETURN warning'", "warning\nnull\n"}
		steps = slices.Concat(steps, recipe[:2], routine[:1], recipe[2:], []step{noWarning, routine[1]})
	}
	return steps
}

// blocksIn returns the blocks of a section such as docs/tutorial.md#finish.
func blocksIn(t *testing.T, section string) []manual.Block {
	name, anchor, _ := strings.Cut(section, "#")
	blocks := slices.DeleteFunc(manual.Read(t, name).Blocks, func(b manual.Block) bool { return b.Section != anchor })
	if len(blocks) == 0 {
		t.Fatalf("%s has no code", section)
	}
	return blocks
}
