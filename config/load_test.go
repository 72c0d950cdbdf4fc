package config

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"

	"ccdsync/engine"
)

var allSections = []string{"jobs", "neo4j", "cache", "limits", "http", "nats", "log", "scope", "detect", "trigger",
	"write"}

func TestMain(m *testing.M) {
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "NEO4J_") || strings.HasPrefix(name, "CCD_") {
			_ = os.Unsetenv(name)
		}
	}
	m.Run()
}

func write(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
}

// loadHere loads from the current folder. An argument is a flag, or NAME=value.
func loadHere(t *testing.T, args ...string) (Config, error) {
	t.Helper()
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	loader := NewLoader(flags, allSections...)
	if err := flags.Parse(args); err != nil {
		t.Fatal(err)
	}
	for _, variable := range flags.Args() {
		name, value, _ := strings.Cut(variable, "=")
		t.Setenv(name, value)
	}
	return loader.Load()
}

func load(t *testing.T, text string, args ...string) (Config, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if text != "" {
		write(t, defaultFile, text)
	}
	return loadHere(t, args...)
}

func mustLoad(t *testing.T, text string, args ...string) Config {
	t.Helper()
	c, err := load(t, text, args...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestNothingSetGivesTheDefaults(t *testing.T) {
	for _, text := range []string{"", "\n", "# a comment\n", "---\n", "neo4j:\nlease:\n---\n"} {
		got := mustLoad(t, text)
		got.File = ""
		if diff := cmp.Diff(Default(), got); diff != "" {
			t.Errorf("%q:\n%s", text, diff)
		}
	}
}

const people = `# Équipe
neo4j: {uri: "neo4j+s://db.example:7687", password: 0x10}
limits: {memory: 2GiB}
jobs:
  - name: people
    scope:
      labels: [Société, "a, b", 007, true]
      types: KNOWS, MAILED
    detect: {resolution: 0.5-1.0, trials: 010, jitter: 0, directed: yes}
    trigger: {on_change: false, poll: 1m, schedule: "0 3 * * *"}
`

func TestValuesAreReadAsTyped(t *testing.T) {
	want := Default()
	want.File = defaultFile
	want.Neo4j.URI, want.Neo4j.Password, want.Limits.Memory = "neo4j+s://db.example:7687", "0x10", 2<<30
	job := &want.Jobs[0]
	job.Name = "people"
	job.Scope.Labels, job.Scope.Types = []string{"Société", "a, b", "007", "true"}, []string{"KNOWS", "MAILED"}
	job.Detect.Resolution, job.Detect.Trials, job.Detect.Jitter, job.Detect.Directed = engine.Resolution{Min: 0.5,
		Max: 1}, 10, 0, true
	job.Trigger.OnChange, job.Trigger.Poll, job.Trigger.Schedule = false, time.Minute, "0 3 * * *"

	wide := func(order binary.AppendByteOrder) string {
		var data []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + people)) {
			data = order.AppendUint16(data, unit)
		}
		return string(data)
	}
	for name, text := range map[string]string{
		"UTF-8":    people,
		"BOM":      "\ufeff" + people,
		"CRLF":     strings.ReplaceAll(people, "\n", "\r\n"),
		"CR":       strings.ReplaceAll(people, "\n", "\r"),
		"UTF-16LE": wide(binary.LittleEndian),
		"UTF-16BE": wide(binary.BigEndian),
	} {
		if diff := cmp.Diff(want, mustLoad(t, text)); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

func TestAFileInAnotherEncodingIsRefusedByItsLine(t *testing.T) {
	_, err := load(t, "jobs:\n  - scope: {labels: [Soci\xe9t\xe9]}")
	if err == nil || !strings.Contains(err.Error(), "line 2: is not UTF-8; save the file as UTF-8") {
		t.Errorf("got %v", err)
	}
}

func TestFlagsBeatTheEnvironmentWhichBeatsTheFile(t *testing.T) {
	c := mustLoad(t, "neo4j: {username: file, database: file}\ncache: {dir: file}\njobs: [{detect: {trials: 1, "+
		"seed: 1, workers: 1}}]",
		"NEO4J_USERNAME=env", "CCD_NEO4J_USERNAME=weaker", "NEO4J_DATABASE=", "CCD_CACHE_DIR=env", "--cache-dir=flag",
		"CCD_DETECT_TRIALS=2", "--trials=3", "CCD_SEED=2", "--labels=A,B", "--labels=C", "--indexes=false", "--directed")
	job := c.Jobs[0]
	got := []any{c.Neo4j.Username, c.Neo4j.Database, c.Cache.Dir, job.Detect.Trials, job.Detect.Seed, job.Detect.Workers,
		job.Scope.Labels, job.Write.Indexes, job.Detect.Directed}
	want := []any{"env", "file", "flag", 3, int64(2), 1, []string{"A", "B", "C"}, false, true}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

const twoJobs = `jobs:
  - {name: a, detect: &shared {trials: 8, seed: 5}}
  - {name: b, detect: {<<: *shared, trials: 9}, write: {prefix: b}}
`

func TestJobsShareSettingsAndAreChosenByName(t *testing.T) {
	jobs := mustLoad(t, twoJobs, "--workers=3").Jobs
	got := []any{jobs[0].Detect.Trials, jobs[1].Detect.Trials, jobs[1].Detect.Seed, jobs[0].Detect.Workers,
		jobs[1].Detect.Workers}
	if diff := cmp.Diff([]any{8, 9, int64(5), 3, 3}, got); diff != "" {
		t.Error(diff)
	}
	jobs = mustLoad(t, twoJobs, "--job=b", "--prefix=x").Jobs
	if len(jobs) != 1 || jobs[0].Name != "b" || jobs[0].Write.Prefix != "x" {
		t.Errorf("--job=b --prefix=x gave %+v", jobs)
	}
}

func TestPathsInAFileStartAtItsFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "etc/c.yaml", "cache: {dir: cache}\nneo4j: {password_file: pw}")
	write(t, "etc/pw", "\ufeff pass word \r\n")
	c, err := loadHere(t, "CCD_CONFIG=etc/c.yaml", "--nats-creds=creds")
	if err != nil {
		t.Fatal(err)
	}
	got := []string{c.Cache.Dir, c.Neo4j.Password.Reveal(), c.NATS.Creds}
	if diff := cmp.Diff([]string{filepath.Join("etc", "cache"), " pass word ", "creds"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestSecretFilesAreReadOnlyWhenNeeded(t *testing.T) {
	const text = "neo4j: {password_file: absent}"
	t.Run("another command's", func(t *testing.T) {
		t.Chdir(t.TempDir())
		write(t, defaultFile, text)
		if _, err := NewLoader(pflag.NewFlagSet("worker", pflag.ContinueOnError), "nats").Load(); err != nil {
			t.Error(err)
		}
	})
	t.Run("beaten by the environment", func(t *testing.T) {
		if got := mustLoad(t, text, "NEO4J_PASSWORD=env").Neo4j.Password.Reveal(); got != "env" {
			t.Errorf("password = %q", got)
		}
	})
}

func TestAFileWithTheOtherExtensionIsNotIgnored(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "ccd-sync.yml", "lease: 5s")
	if _, err := loadHere(t); err == nil || !strings.Contains(err.Error(), "rename it") {
		t.Errorf("got %v", err)
	}
}

func TestJobNamesTheJobThatFlagsDescribe(t *testing.T) {
	for _, file := range []string{"", "cache: {dir: here}"} {
		jobs := mustLoad(t, file, "--job=people", "--labels=Person").Jobs
		if len(jobs) != 1 || jobs[0].Name != "people" || len(jobs[0].Scope.Labels) != 1 {
			t.Errorf("with the file %q: got %+v", file, jobs)
		}
	}
}

func TestADurationMayBeInDays(t *testing.T) {
	for text, want := range map[string]time.Duration{"7d": 168 * time.Hour, "0.5d": 12 * time.Hour} {
		if got := mustLoad(t, "", "--hold="+text).Jobs[0].Trigger.Hold; got != want {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
	for _, text := range []string{"d", "1h2d", "-1d", "1.2.3d", "106752d", "999999999d"} {
		if got, err := parseDuration(text); err == nil {
			t.Errorf("%s is %v, want an error", text, got)
		}
	}
}

func TestTypeWeightsKeepTheCaseOfTheirTypes(t *testing.T) {
	want := map[string]float64{"HAS_CARD": 3, "has=Card": 0.5}
	for text, args := range map[string]string{
		"jobs: [{scope: {type_weights: {HAS_CARD: 3, has=Card: 0.5}}}]": "",
		"jobs: [{scope: {type_weights: [HAS_CARD=3, has=Card=.5]}}]":    "",
		"jobs: [{scope: {type_weights: {OTHER: 1}}}]":                   "--type-weights=HAS_CARD=3,has=Card=0.5",
		"": "--type-weights=HAS_CARD=3 --type-weights=has=Card=0.5",
	} {
		if diff := cmp.Diff(want, mustLoad(t, text, strings.Fields(args)...).Jobs[0].Scope.TypeWeights); diff != "" {
			t.Errorf("%s %s:\n%s", text, args, diff)
		}
	}
}

func TestACaptionIsAPropertyAListOrAMapByLabel(t *testing.T) {
	byLabel := Caption{"Person": {"name", "surname"}, "Phone": {"number"}}
	for _, c := range []struct {
		file, flag string
		want       Caption
	}{
		{"name", "name", Caption{"": {"name"}}},
		{"[name, surname]", "name, surname", Caption{"": {"name", "surname"}}},
		{"{Person: [name, surname], Phone: number}", "Person=name,Person=surname,Phone=number", byLabel},
		{"''", "", nil},
	} {
		fromFile, errFile := load(t, "jobs: [{name: a, scope: {caption: "+c.file+"}}]")
		fromFlag, errFlag := load(t, "", "--caption="+c.flag)
		if errFile != nil || errFlag != nil {
			t.Fatal(errFile, errFlag)
		}
		if diff := cmp.Diff(c.want, fromFile.Jobs[0].Scope.Caption) +
			cmp.Diff(c.want, fromFlag.Jobs[0].Scope.Caption); diff != "" {
			t.Errorf("%s: %s", c.file, diff)
		}
	}
	for _, bad := range []string{"[a, a]", "{Person: }", "{Person: {a: b}}", "'=name'", `'a\b'`} {
		_, err := load(t, "jobs: [{name: a, scope: {caption: "+bad+"}}]")
		if err == nil || !strings.Contains(err.Error(), "scope.caption") {
			t.Errorf("%s gave %v", bad, err)
		}
	}
}
