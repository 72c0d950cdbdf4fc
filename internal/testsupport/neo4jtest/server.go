// Package neo4jtest runs real Neo4j servers for tests and benchmarks, by way
// of scripts/neo4j. A server costs seconds to start, so the packages share three:
//
//	var shared = neo4jtest.Common()
//
//	func TestMain(m *testing.M) { os.Exit(neo4jtest.Run(m)) }
//
//	func TestX(t *testing.T) {
//		db := shared.Fresh(t)
//		db.Query(t, "CREATE (:Person {name: $name})", map[string]any{"name": "Ada"})
//	}
//
// Only a long test may have another. Such a server never outlives the process that started it, however that ends.
package neo4jtest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config"

	"ccdsync/internal/testsupport/testenv"
)

// The server versions that ccd-sync is tested on.
const (
	LTS    = "5.26.30"
	Latest = "2026.08.1"
)

// ErrNoJDK means that the machine has no JDK recent enough for the version.
var ErrNoJDK = errors.New("no suitable JDK")

// Options describe a server. The zero value is the LTS release with the plugin.
type Options struct {
	Version  string
	NoPlugin bool
	// APOC adds that library, with triggers on. It needs the LTS release, and does not start with TLS.
	APOC bool
	// TLS is empty, TLSServerOnly or TLSMutual.
	TLS string
	// Settings are added to neo4j.conf, each as "key=value".
	Settings []string
	// Env is added to the environment of scripts/neo4j, as in "NEO4J_HEAP=4g".
	Env []string
}

// Server is a Neo4j process with its own data folder.
type Server struct {
	URI, Username, Password string
	// Dir is the server's home; the store is in Dir/data.
	Dir string
	// Options take effect at the next Restart.
	Options Options
	// Driver is logged in, and stays the same across restarts.
	Driver neo4j.DriverWithContext

	// owner is the id of the process with which the server ends. It may be empty.
	owner string
	// turn is held on a server that other processes use too.
	turn *flock.Flock
}

// Start starts a server on an empty database. The caller closes it.
func Start(opts Options) (*Server, error) {
	dir, err := os.MkdirTemp("", "ccd-neo4j-")
	if err != nil {
		return nil, err
	}
	s := &Server{Dir: dir, Options: opts, owner: strconv.Itoa(os.Getpid())}
	if err := s.open(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// open starts the server unless it is running, and logs in.
func (s *Server) open() (err error) {
	if err := s.launch(); err != nil {
		return err
	}
	s.Driver, err = neo4j.NewDriverWithContext(s.URI, neo4j.BasicAuth(s.Username, s.Password, ""), func(c *config.Config) {
		c.TelemetryDisabled = true
	})
	return err
}

// Addr returns the host and port of Bolt.
func (s *Server) Addr() string { return strings.TrimPrefix(s.URI, "bolt://") }

// Env returns the variables that point ccd-sync at the server.
func (s *Server) Env() []string {
	return []string{"NEO4J_URI=" + s.URI, "NEO4J_USERNAME=" + s.Username, "NEO4J_PASSWORD=" + s.Password}
}

// Stop shuts the server down cleanly and keeps its data.
func (s *Server) Stop() error {
	_, err := s.script("stop")
	return err
}

// Kill ends the server as a crash would, and keeps its data.
func (s *Server) Kill() error {
	_, err := s.script("stop", "--kill")
	return err
}

// Restart starts the server again on the same port and data, after stopping
// it if it is running.
func (s *Server) Restart() error {
	if err := s.Stop(); err != nil {
		return err
	}
	if err := s.launch(); err != nil {
		return err
	}
	return s.dropDeadConnections()
}

// dropDeadConnections uses up the pooled connections to the previous process,
// each of which fails once.
func (s *Server) dropDeadConnections() (err error) {
	const poolSize = 100
	for range poolSize + 1 {
		if _, err = s.Try("RETURN 1", nil); !neo4j.IsConnectivityError(err) {
			break
		}
	}
	return err
}

// Close kills the server and deletes its data. A common server is only handed on.
func (s *Server) Close() error {
	var err error
	if s.Driver != nil {
		err = s.Driver.Close(context.Background())
	}
	if s.turn != nil {
		return errors.Join(err, s.turn.Unlock())
	}
	return errors.Join(err, s.Kill(), os.RemoveAll(s.Dir), os.RemoveAll(s.TLSFile("")))
}

func (s *Server) launch() error {
	args := []string{"--owner", s.owner}
	if s.Options.Version != "" {
		args = append(args, "--version", s.Options.Version)
	}
	if s.Options.NoPlugin {
		args = append(args, "--no-plugin")
	}
	if s.Options.APOC {
		args = append(args, "--apoc")
	}
	if previous, err := url.Parse(s.URI); err == nil && previous.Port() != "" {
		args = append(args, "--port", previous.Port())
	}
	out, err := s.script("start", args...)
	if err != nil || s.URI != "" {
		return err
	}
	_, err = fmt.Sscanf(out, "NEO4J_URI=%s\nNEO4J_USERNAME=%s\nNEO4J_PASSWORD=%s\n", &s.URI, &s.Username, &s.Password)
	return err
}

func (s *Server) script(action string, args ...string) (string, error) {
	cmd := exec.Command(filepath.Join(testenv.Root(), "scripts", "neo4j"),
		append([]string{action, "--dir", s.Dir}, args...)...)
	settings, err := s.tlsSettings()
	if err != nil {
		return "", err
	}
	cmd.Env = append(os.Environ(), "NEO4J_SETTINGS="+strings.Join(append(settings, s.Options.Settings...), "\n"))
	cmd.Env = append(cmd.Env, s.Options.Env...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err == nil {
		return string(out), nil
	}
	if strings.Contains(stderr.String(), "needs JDK") {
		err = ErrNoJDK
	}
	return "", fmt.Errorf("%s Neo4j: %w\n%s", action, err, bytes.TrimSpace(stderr.Bytes()))
}
