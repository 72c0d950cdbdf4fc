package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/rogpeppe/go-internal/testscript"

	"ccdsync/internal/report"
	"ccdsync/internal/testsupport/neo4jtest"
)

var shared = neo4jtest.Common()

type withNeo4j struct{ *testing.M }

func (m withNeo4j) Run() int { return neo4jtest.Run(m.M) }

func TestMain(m *testing.M) {
	testscript.Main(withNeo4j{m}, map[string]func(){"ccd-sync": main})
}

func TestWithoutADatabase(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:   "testdata/offline",
		Setup: setUp,
		Cmds:  map[string]command{"exits": exits, "pairs": pairs},
	})
}

func TestWithNeo4j(t *testing.T) {
	db := shared.Get(t)
	var turn sync.Mutex // Scripts run in parallel, and there is one database.
	testscript.Run(t, testscript.Params{
		Dir: "testdata/neo4j",
		Setup: func(env *testscript.Env) error {
			turn.Lock()
			env.Defer(turn.Unlock)
			db.Wipe(env.T().(testing.TB))
			if err := setUp(env); err != nil {
				return err
			}
			env.Vars = append(env.Vars, db.Env()...)
			env.Setenv("ADDRESS", db.Addr())
			env.Setenv("CA", db.TLSFile("ca.crt"))
			return nil
		},
		Cmds: map[string]command{"exits": exits, "eventually": eventually, "cypher": cypher(db), "terminal": terminal},
	})
}

type command = func(ts *testscript.TestScript, negated bool, args []string)

// setUp gives a script $FREE, a loopback address that nothing listens on, and
// points it there, so that no script can reach a developer's own Neo4j.
func setUp(env *testscript.Env) error {
	free, err := freeAddress()
	env.Setenv("FREE", free)
	env.Setenv("NEO4J_URI", "bolt://"+free)
	env.Setenv("GORACE", "atexit_sleep_ms=0")
	return err
}

func freeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// exits CODE PROGRAM ARG... requires that exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	code := 0
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		code = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
}

// pairs COUNT FILE writes an edge list of that many separate edges.
func pairs(ts *testscript.TestScript, _ bool, args []string) {
	count, err := strconv.Atoi(args[0])
	ts.Check(err)
	var text []byte
	for i := range count {
		text = fmt.Appendf(text, "%d,%d\n", 2*i, 2*i+1)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), text, 0o600))
}

// eventually PROGRAM ARG... repeats it until it succeeds.
func eventually(ts *testscript.TestScript, _ bool, args []string) {
	deadline := time.Now().Add(2 * time.Minute)
	for ; ts.Exec(args[0], args[1:]...) != nil; time.Sleep(200 * time.Millisecond) {
		if time.Now().After(deadline) {
			ts.Fatalf("it never succeeded")
		}
	}
}

// terminal ANSWER PROGRAM ARG... runs it on a terminal at which ANSWER is typed, and prints all that appears there.
func terminal(ts *testscript.TestScript, _ bool, args []string) {
	cmd := exec.Command(args[1], args[2:]...)
	cmd.Dir = ts.MkAbs(".")
	for _, name := range []string{"NEO4J_URI", "NEO4J_USERNAME", "NEO4J_PASSWORD", "GORACE"} {
		cmd.Env = append(cmd.Env, name+"="+ts.Getenv(name))
	}
	screen, err := pty.Start(cmd)
	ts.Check(err)
	defer screen.Close()
	_, err = fmt.Fprintln(screen, args[0])
	ts.Check(err)
	_, _ = io.Copy(ts.Stdout(), screen) // It ends with an error when the program does.
	_ = cmd.Wait()                      // The script judges by what was shown.
}

// cypher STATEMENT prints each row as JSON.
func cypher(db *neo4jtest.Server) command {
	return func(ts *testscript.TestScript, _ bool, args []string) {
		rows, err := db.Try(args[0], nil)
		ts.Check(err)
		out := json.NewEncoder(ts.Stdout())
		for _, row := range rows {
			ts.Check(out.Encode(row))
		}
	}
}

func TestEveryCommandHasAnExampleThatParses(t *testing.T) {
	root := newRoot(report.NewConsole(io.Discard))
	for _, cmd := range append(root.Commands(), root) {
		examples := strings.Split(cmd.Example, "ccd-sync ")[1:]
		if len(examples) == 0 {
			t.Errorf("%s has no example", cmd.Name())
		}
		for _, example := range examples {
			if err := parseExample(example); err != nil {
				t.Errorf("%s: %v", cmd.Name(), err)
			}
		}
	}
}

func parseExample(example string) error {
	if end := strings.IndexAny(example, "\n|>#)"); end >= 0 {
		example = example[:end]
	}
	cmd, args, err := newRoot(report.NewConsole(io.Discard)).Find(strings.Fields(example))
	if err == nil {
		err = errors.Join(cmd.ParseFlags(args), cmd.ValidateArgs(cmd.Flags().Args()))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", example, err)
	}
	return nil
}
