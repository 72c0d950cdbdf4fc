package remote

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
)

// startSizedAccount starts a server whose one account must give each stream a size.
func startSizedAccount(t *testing.T, limits string) Config {
	t.Helper()
	path := filepath.Join(t.TempDir(), "nats.conf")
	check(t, os.WriteFile(path, []byte(`no_auth_user: u
		accounts: {A: {users: [{user: u, password: p}], jetstream: {max_bytes_required: true, `+limits+`}}}`), 0o600))
	_, cfg := startServer(t, func(o *server.Options) { check(t, o.ProcessConfigFile(path)) })
	return cfg
}

func TestAnAccountThatRequiresSizes(t *testing.T) {
	t.Parallel()
	cfg := startSizedAccount(t, "max_file: 32MB")
	startWorker(t, cfg, nil)
	detect(t.Context(), small, patient(cfg)).expect(t, trials, "")
	expectTidy(t, cfg)
}

func TestAnAccountWithNoRoomForTheQueueIsNamedAsTheCause(t *testing.T) {
	t.Parallel()
	for _, limits := range []string{"max_file: 1MB", "disk_max_stream_bytes: 1MB"} {
		detect(t.Context(), small, patient(startSizedAccount(t, limits))).expect(t, 0, "raise the JetStream")
	}
}
