//go:build unix

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"ccdsync/internal/testsupport/testenv"
)

// daemon is the real binary, serving.
type daemon struct {
	cmd    *exec.Cmd
	url    string
	exited chan error
}

// build builds the binary that command runs.
func (b *bench) build(ctx context.Context) error {
	build := exec.CommandContext(ctx, "go", "build", "-o", b.work, "./cmd/ccd-sync")
	build.Dir = testenv.Root()
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
}

func (b *bench) cacheDir(db *database) string {
	return filepath.Join(b.work, "cache-"+filepath.Base(db.Dir))
}

// command prepares a run of ccd-sync on a database.
func (b *bench) command(ctx context.Context, db *database, args ...string) *exec.Cmd {
	args = append(args, "--cache-dir", b.cacheDir(db))
	cmd := exec.CommandContext(ctx, filepath.Join(b.work, "ccd-sync"), args...)
	cmd.Dir, cmd.Stderr = b.work, os.Stderr
	cmd.Env = append(append(os.Environ(), db.Env()...), "CCD_LOG_LEVEL=warn")
	return cmd
}

func (b *bench) startDaemon(ctx context.Context, db *database, flags ...string) (*daemon, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	address := listener.Addr().String()
	if err := listener.Close(); err != nil {
		return nil, err
	}
	cmd := b.command(ctx, db, append([]string{"serve", "--listen", address}, flags...)...)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	d := &daemon{cmd: cmd, url: "http://" + address, exited: make(chan error, 1)}
	go func() { d.exited <- cmd.Wait() }()
	return d, nil
}

// awaitSync waits for a sync to end after the given time, and measures it from then.
func (d *daemon) awaitSync(after time.Time) (measured, error) {
	for {
		var job struct {
			Seconds    phases
			Mode       string
			Modularity float64
			Synced     time.Time `json:"last_sync_at"`
			LastError  string    `json:"last_error"`
		}
		if response, err := http.Get(d.url + "/api/v1/jobs/default"); err == nil {
			if err := errors.Join(json.NewDecoder(response.Body).Decode(&job), response.Body.Close()); err != nil {
				return measured{}, err
			}
		}
		switch {
		case job.LastError != "":
			return measured{}, errors.New(job.LastError)
		case job.Synced.After(after) && job.Mode != "":
			memory, err := d.peakMemory()
			return measured{job.Seconds, time.Since(after).Seconds(), job.Modularity, memory}, err
		case len(d.exited) > 0:
			return measured{}, errors.New("the daemon exited")
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// peakMemory returns the most that the daemon has held in memory so far.
func (d *daemon) peakMemory() (uint64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", d.cmd.Process.Pid))
	if err != nil {
		return 0, fmt.Errorf("measuring memory needs Linux: %w", err)
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes uint64
	_, err = fmt.Sscan(rest, &kibibytes)
	return kibibytes << 10, err
}

func (d *daemon) stop() {
	_ = d.cmd.Process.Signal(syscall.SIGTERM)
	if err := <-d.exited; err != nil {
		log.Print("the daemon: ", err)
	}
}
