//go:build unix

package faults

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"ccdsync/internal/testsupport/syncertest"
)

// process is a running ccd-sync.
type process struct {
	testing.TB
	cmd            *exec.Cmd
	stdout, stderr syncertest.Log
	ended          chan struct{}
}

// start runs a command on the rig's settings, by way of its proxy.
func (r *rig) start(args ...string) *process {
	r.Helper()
	path, err := program()
	must(r, err)
	p := &process{TB: r.TB, cmd: exec.Command(path, args...), ended: make(chan struct{})}
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = r.dir, &p.stdout, &p.stderr
	// Nothing is inherited: the user's own variables may name a real database.
	p.cmd.Env = []string{"NEO4J_URI=" + r.proxy.uri(), "NEO4J_USERNAME=" + r.db.Username,
		"NEO4J_PASSWORD=" + r.db.Password}
	must(r, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // The exit code is read from ProcessState.
		close(p.ended)
	}()
	r.started = append(r.started, p)
	return p
}

func (r *rig) serve(args ...string) *process {
	r.Helper()
	return r.start(append([]string{"serve", "--listen", "127.0.0.1:0"}, args...)...)
}

// summary is the part of run --json that these tests read.
type summary struct {
	Mode             string
	Written, Cleared int
	Seconds          struct{ Detect float64 }
}

// run syncs once, and must succeed.
func (r *rig) run(args ...string) (s summary) {
	r.Helper()
	p := r.start(append([]string{"run", "--json"}, args...)...)
	p.exits(0)
	must(r, json.NewDecoder(strings.NewReader(p.stdout.String())).Decode(&s))
	return s
}

// exits waits for the process to end with a code, having said some words.
func (p *process) exits(code int, words ...string) {
	p.Helper()
	waitFor(p, "the process to end", p.ended)
	if got := p.cmd.ProcessState.ExitCode(); got != code {
		p.Fatalf("%v ended with %v, want %d", p.cmd.Args[1:], p.cmd.ProcessState, code)
	}
	for _, word := range words {
		if !strings.Contains(p.stderr.String(), word) {
			p.Fatalf("%v did not say %q", p.cmd.Args[1:], word)
		}
	}
}

func (p *process) signal(s os.Signal) {
	_ = p.cmd.Process.Signal(s) // It fails only if the process has ended.
}

func (p *process) stop() {
	p.Helper()
	p.signal(syscall.SIGTERM)
	p.exits(0)
}

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.ended
}

// lines returns the lines of the log that hold all of the words.
func (p *process) lines(words ...string) []string {
	return slices.DeleteFunc(slices.Collect(strings.Lines(p.stderr.String())), func(line string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(line, word) })
	})
}

// says waits for the nth line with all of the words.
func (p *process) says(n int, words ...string) {
	p.Helper()
	eventually(p, func() error {
		ended := closed(p.ended)
		got := len(p.lines(words...))
		if got >= n {
			return nil
		}
		if ended {
			p.Fatalf("the process ended without saying %q", words)
		}
		return fmt.Errorf("%d lines say %q, want %d", got, words, n)
	})
}

// said requires exactly n lines with all of the words.
func (p *process) said(n int, words ...string) {
	p.Helper()
	p.says(n, words...)
	if got := len(p.lines(words...)); got != n {
		p.Fatalf("%d lines say %q, want %d", got, words, n)
	}
}

// get asks the daemon's HTTP server.
func (p *process) get(path string) (status int, body string) {
	p.Helper()
	p.says(1, "serving the dashboard")
	var announced struct{ URL string }
	must(p, json.Unmarshal([]byte(p.lines("serving the dashboard")[0]), &announced))
	ctx, cancel := context.WithTimeout(p.Context(), patience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(announced.URL, "/")+path, nil)
	must(p, err)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	must(p, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(p, err)
	return response.StatusCode, string(text)
}

// metrics returns the daemon's series, by name and labels.
func (p *process) metrics() map[string]float64 {
	p.Helper()
	_, body := p.get("/metrics")
	series := map[string]float64{}
	for line := range strings.Lines(body) {
		if at := strings.LastIndexByte(line, ' '); at > 0 && line[0] != '#' {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[at:]), 64)
			must(p, err)
			series[line[:at]] = value
		}
	}
	return series
}
