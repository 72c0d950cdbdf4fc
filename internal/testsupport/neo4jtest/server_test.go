package neo4jtest

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"ccdsync/internal/testsupport/testenv"
)

// bystander starts a process that lives until it is ended or the test is.
func bystander(t *testing.T) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "cat")
	if _, err := cmd.StdinPipe(); err != nil {
		t.Fatal(err)
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return cmd
}

func TestLongServerLifetime(t *testing.T) {
	spaced := filepath.Join(t.TempDir(), "two words")
	if err := os.Mkdir(spaced, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", spaced)
	s := New(t, Options{Settings: []string{"server.memory.pagecache.size=64m"}})
	const procedures = "SHOW PROCEDURES YIELD name WHERE name STARTS WITH 'ccd.' RETURN count(*) > 0"
	if s.Value(t, procedures, nil) != true {
		t.Error("the plugin is not installed")
	}
	for name, want := range map[string]string{
		"server.bolt.listen_address":   s.Addr(),
		"server.http.enabled":          "false",
		"dbms.usage_report.enabled":    "false",
		"dbms.security.auth_enabled":   "true",
		"server.memory.pagecache.size": "64.00MiB",
	} {
		if got := s.Value(t, "SHOW SETTINGS $name YIELD value", map[string]any{"name": name}); got != want {
			t.Errorf("%s is %v, want %s", name, got, want)
		}
	}
	again, err := s.script("start")
	if want := strings.Join(s.Env(), "\n") + "\n"; err != nil || again != want {
		t.Errorf("starting a running server gave %q, %v", again, err)
	}

	s.Query(t, "CREATE (:Kept)", nil)
	if err := s.Kill(); err != nil {
		t.Fatal(err)
	}
	owner := bystander(t)
	_, port, _ := net.SplitHostPort(s.Addr())
	if _, err := s.script("start", "--no-plugin", "--port", port, "--owner", strconv.Itoa(owner.Process.Pid)); err != nil {
		t.Fatal(err)
	}
	if err := s.dropDeadConnections(); err != nil {
		t.Fatal(err)
	}
	if s.Value(t, "MATCH (n:Kept) RETURN count(n)", nil) != int64(1) || s.Value(t, procedures, nil) != false {
		t.Error("a start without the plugin must keep the data and drop the plugin")
	}

	if err := owner.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(2 * time.Minute); s.Driver.VerifyConnectivity(t.Context()) == nil; {
		if time.Now().After(deadline) {
			t.Fatal("the server outlived its owner")
		}
		time.Sleep(100 * time.Millisecond)
	}
}

func TestStopSparesAProcessThatInheritedTheID(t *testing.T) {
	other, s := bystander(t), &Server{Dir: t.TempDir()}
	if err := os.WriteFile(filepath.Join(s.Dir, "pid"), []byte(strconv.Itoa(other.Process.Pid)), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := s.Kill(); err != nil {
		t.Fatal(err)
	}
	if err := other.Process.Signal(syscall.SIGTERM); err != nil {
		t.Fatal(err)
	}
	if err := other.Wait(); err == nil || !strings.Contains(err.Error(), "terminated") {
		t.Errorf("the process ended with %v, not with our own signal", err)
	}
}

func TestScriptRefusesBadArguments(t *testing.T) {
	occupied := t.TempDir()
	if err := os.WriteFile(filepath.Join(occupied, "thesis.txt"), nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args []string
		code int
		want string
	}{
		{nil, 2, "expected start or stop"},
		{[]string{"start"}, 2, "--dir is required"},
		{[]string{"start", "--dir"}, 2, "--dir needs a value"},
		{[]string{"stop", "--no-plugin"}, 2, "no option --no-plugin"},
		{[]string{"start", "--dir", occupied, "--port", "65536"}, 2, "--port"},
		{[]string{"start", "--dir", occupied, "--port", "bolt"}, 2, "--port"},
		{[]string{"start", "--dir", occupied, "--version", "latest"}, 2, "--version"},
		{[]string{"start", "--dir", occupied}, 1, "holds other files"},
	} {
		out, err := exec.Command(filepath.Join(testenv.Root(), "scripts", "neo4j"), c.args...).CombinedOutput()
		var exit *exec.ExitError
		if !errors.As(err, &exit) || exit.ExitCode() != c.code || !strings.Contains(string(out), c.want) {
			t.Errorf("%q gave %v: %s; want exit %d and %q", c.args, err, out, c.code, c.want)
		}
	}
	if files, err := os.ReadDir(occupied); err != nil || len(files) != 1 {
		t.Errorf("the folder now holds %v (%v)", files, err)
	}
}
