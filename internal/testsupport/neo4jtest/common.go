package neo4jtest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"ccdsync/internal/testsupport/testenv"
)

// Common declares a server with the plugin, which also takes TLS without a client's certificate.
//
// If CCD_TEST_SERVERS names a folder, the package attaches to one of two servers there, and waits until one is free.
// It starts that server if need be, and leaves it running for the next. Otherwise the package has its own.
func Common() *Shared { return common(Options{TLS: TLSServerOnly}, "plugin-1", "plugin-2") }

// CommonWithoutPlugin is Common for the third server, which has no plugin.
func CommonWithoutPlugin() *Shared { return common(Options{NoPlugin: true}, "plain") }

func common(opts Options, names ...string) *Shared {
	// The packages have more statements between them than Neo4j would keep the plans of.
	opts.Settings = []string{"server.memory.query_cache.per_db_cache_num_entries=3000"}
	sh := share(func() (*Server, error) {
		if folder := os.Getenv("CCD_TEST_SERVERS"); folder != "" {
			return attach(opts, folder, names)
		}
		return Start(opts)
	})
	sh.common = true
	return sh
}

func attach(opts Options, folder string, names []string) (*Server, error) {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return nil, err
	}
	for i := 0; ; i++ {
		dir := filepath.Join(folder, names[i%len(names)])
		s := &Server{Dir: dir, Options: opts, owner: os.Getenv("CCD_TEST_OWNER"), turn: flock.New(dir + ".lock")}
		free, err := s.turn.TryLock()
		if err != nil {
			return nil, err
		}
		if !free {
			time.Sleep(100 * time.Millisecond)
			continue
		}
		if s.hasOldPlugin() {
			err = s.Kill()
		}
		return s, errors.Join(err, s.open())
	}
}

// hasOldPlugin reports whether the plugin's source has been edited since the server started.
func (s *Server) hasOldPlugin() (old bool) {
	started, err := os.Stat(filepath.Join(s.Dir, "pid"))
	if err != nil || s.Options.NoPlugin {
		return false
	}
	_ = filepath.Walk(filepath.Join(testenv.Root(), "procedures", "src"), func(_ string, f fs.FileInfo, err error) error {
		old = old || err != nil || f.ModTime().After(started.ModTime())
		return err
	})
	return old
}
