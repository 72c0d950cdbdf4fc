//go:build unix

package faults

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"ccdsync/internal/testsupport/neo4jtest"
	"ccdsync/internal/testsupport/testenv"
)

// patience only keeps a stuck test from hanging.
const patience = 3 * time.Minute

var (
	shared = neo4jtest.Common()
	// private may be restarted, and asks a client that uses TLS for a certificate.
	private  = neo4jtest.Share(neo4jtest.Options{TLS: neo4jtest.TLSMutual})
	buildDir string
)

func TestMain(m *testing.M) {
	code := neo4jtest.Run(m)
	os.RemoveAll(buildDir)
	os.RemoveAll(guarded.folder)
	os.Exit(code)
}

// program is built as users build it, without the race detector.
var program = sync.OnceValues(func() (path string, err error) {
	if path = os.Getenv("CCD_BINARY"); path != "" {
		return filepath.Abs(path)
	}
	if buildDir, err = os.MkdirTemp("", "ccd-faults-"); err != nil {
		return "", err
	}
	// go test reuses a result unless a file that the test looked at has changed.
	for _, dir := range []string{"cmd", "connector", "internal", "procedures/src"} {
		err := filepath.WalkDir(filepath.Join(testenv.Root(), dir),
			func(_ string, _ fs.DirEntry, err error) error { return err })
		if err != nil {
			return "", err
		}
	}
	path = filepath.Join(buildDir, "ccd-sync")
	build := exec.Command("go", "build", "-race=false", "-buildvcs=false", "-o", path, "./cmd/ccd-sync")
	build.Dir = testenv.Root()
	if out, err := build.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, out)
	}
	return path, nil
})

func envInt(t testing.TB, name string, otherwise int) int {
	t.Helper()
	text := os.Getenv(name)
	if text == "" {
		return otherwise
	}
	n, err := strconv.Atoi(text)
	must(t, err)
	return n
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// eventually waits until check has no complaint.
func eventually(t testing.TB, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(25 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", patience, err)
		}
	}
}

func waitFor(t testing.TB, what string, happened <-chan struct{}) {
	t.Helper()
	select {
	case <-happened:
	case <-time.After(patience):
		t.Fatalf("waited %v for %s", patience, what)
	}
}

func closed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
