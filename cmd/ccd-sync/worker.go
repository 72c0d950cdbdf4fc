package main

import (
	"errors"
	"log/slog"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/remote"
	"ccdsync/internal/report"
)

func newWorker(console *report.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run trials for other machines",
		Long: `Run the trials that run, serve and detect hand out when given the same --nats.
A worker needs no access to Neo4j.`,
		Example: `  ccd-sync worker --nats nats://localhost:4222 --workers 8`,
		Args:    noArgs,
	}
	return withSettings(cmd, []string{"nats", "detect.workers", "log"}, func(cfg *config.Config, _ []string) error {
		if cfg.NATS.URL == "" {
			return wrongInput{errors.New("a worker needs a NATS server; give --nats nats://localhost:4222, or set CCD_NATS_URL")}
		}
		settings := remoteConfig(cfg.NATS, console.Logger(cfg.Log))
		if err := settings.Validate(); err != nil {
			return wrongInput{err}
		}
		return remote.Work(cmd.Context(), settings, cfg.Jobs[0].Detect.Workers)
	})
}

// trialRunner returns nil when trials stay in this process.
func trialRunner(nats config.NATS, log *slog.Logger) (engine.TrialRunner, error) {
	if nats.URL == "" {
		return nil, nil
	}
	settings := remoteConfig(nats, log)
	if err := settings.Validate(); err != nil {
		return nil, wrongInput{err}
	}
	return remote.NewRunner(settings), nil
}

func remoteConfig(nats config.NATS, log *slog.Logger) remote.Config {
	return remote.Config{
		URL: nats.URL.Reveal(), CredsFile: nats.Creds, Token: nats.Token.Reveal(),
		CAFile: nats.TLSCA, CertFile: nats.TLSCert, KeyFile: nats.TLSKey, Logger: log,
	}
}
