package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/internal/errclass"
	"ccdsync/internal/report"
	"ccdsync/internal/textfile"
	"ccdsync/internal/web"
)

const (
	exitFailed     = 1
	exitWrongInput = 2
)

// wrongInput marks a fault in the command line, or in a file that it names.
type wrongInput struct{ error }

// reported carries the exit code of a fault that the user was already told of.
type reported struct{ error }

func (e wrongInput) Unwrap() error { return e.error }
func (e reported) Unwrap() error   { return e.error }

// execute runs the command line, reports its error, and returns the exit code.
func execute(ctx context.Context, console *report.Console) int {
	root := newRoot(console)
	parsed := false
	root.PersistentPreRun = func(*cobra.Command, []string) { parsed = true }
	cmd, err := root.ExecuteContextC(ctx)
	console.Clear()
	if err == nil {
		return 0
	}
	if !parsed {
		message := hideSecrets(strings.TrimSpace(err.Error()), os.Args[1:])
		fmt.Fprintf(console, "ccd-sync: %s\nSee '%s --help'.\n", message, cmd.CommandPath())
		return exitWrongInput
	}
	if !errors.As(err, new(reported)) {
		complain(console, err)
	}
	return exitCode(err)
}

func complain(w io.Writer, err error) {
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted")
	}
	fmt.Fprintln(w, "ccd-sync:", err)
}

func exitCode(err error) int {
	if errors.As(err, new(wrongInput)) || errors.As(err, new(*config.Error)) ||
		errors.As(err, new(*textfile.Error)) || errors.Is(err, web.ErrSettings) {
		return exitWrongInput
	}
	return max(exitFailed, errclass.Of(err).ExitCode())
}

// eachJob does something for every job, even after one has failed. The first
// fault decides the exit code.
func eachJob(ctx context.Context, console *report.Console, names []string, do func(i int) error) error {
	var first error
	for i, name := range names {
		err := do(i)
		if err == nil {
			continue
		}
		complain(console, fmt.Errorf("job %s: %w", name, err))
		if first == nil {
			first = reported{err}
		}
		if ctx.Err() != nil {
			break
		}
	}
	return first
}
