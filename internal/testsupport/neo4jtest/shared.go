package neo4jtest

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"sync"
	"testing"

	"ccdsync/internal/testsupport/testenv"
)

// Shared is a server that the tests of one package use in turn. It starts at
// first use, so that running only tests that need none costs nothing.
type Shared struct {
	start  func() (*Server, error)
	common bool
}

// started holds the shared servers for Run to close.
var started struct {
	sync.Mutex
	servers []*Server
}

// Share declares a server for the long tests of one package, whose TestMain must call Run.
func Share(opts Options) *Shared { return share(func() (*Server, error) { return Start(opts) }) }

func share(start func() (*Server, error)) *Shared {
	return &Shared{start: sync.OnceValues(func() (*Server, error) {
		s, err := start()
		if err == nil {
			started.Lock()
			defer started.Unlock()
			started.servers = append(started.servers, s)
		}
		return s, err
	})}
}

// Get returns the server with whatever earlier tests left in it.
func (sh *Shared) Get(t testing.TB) *Server {
	t.Helper()
	skipIfShort(t)
	if !sh.common {
		requireLong(t)
	}
	s, err := sh.start()
	requireStarted(t, err)
	return s
}

// Fresh returns the server with an empty database.
func (sh *Shared) Fresh(t testing.TB) *Server {
	t.Helper()
	s := sh.Get(t)
	s.Wipe(t)
	return s
}

// Run runs the tests, closes the shared servers, and returns the exit code.
func Run(m interface{ Run() int }) int {
	code := m.Run()
	started.Lock()
	defer started.Unlock()
	for _, s := range started.servers {
		if err := s.Close(); err != nil {
			fmt.Fprintln(os.Stderr, err)
			code = max(code, 1)
		}
	}
	return code
}

// New starts a server for one test, and closes it when the test ends.
func New(t testing.TB, opts Options) *Server {
	t.Helper()
	skipIfShort(t)
	requireLong(t)
	s, err := Start(opts)
	requireStarted(t, err)
	t.Cleanup(func() {
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

func skipIfShort(t testing.TB) {
	t.Helper()
	if testing.Short() {
		t.Skip("needs a Neo4j server")
	}
}

// requireLong holds `make test` to the common servers.
func requireLong(t testing.TB) {
	t.Helper()
	if !regexp.MustCompile(`^(TestLong|TestSoak|Benchmark|.*/Long)`).MatchString(t.Name()) {
		t.Fatal("only a test whose name starts with TestLong may have a server other than the common ones")
	}
}

func requireStarted(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, ErrNoJDK) {
		testenv.Missing(t, err.Error())
	}
	if err != nil {
		t.Fatal(err)
	}
}
