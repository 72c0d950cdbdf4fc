package main

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/daemon"
	"ccdsync/internal/metrics"
	"ccdsync/internal/report"
	"ccdsync/internal/web"
)

func newServe(console *report.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Keep the labels current, and serve the dashboard",
		Long: `Sync every job on change and on schedule, and serve the dashboard, the API and
the metrics. It waits for Neo4j if need be, and stops on SIGTERM or Ctrl-C.`,
		Example: `  ccd-sync serve
  ccd-sync serve --config /etc/ccd-sync.yaml --listen :7480 --token-file /run/secrets/token`,
		Args: noArgs,
	}
	sections := slices.Concat(syncSections, changeSections, []string{"trigger", "http"})
	return withSettings(cmd, sections, func(cfg *config.Config, _ []string) error {
		options, err := syncOptions(cfg, console)
		if err != nil {
			return err
		}
		log := options.Log
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		server, err := web.Listen(web.Options{
			Listen: cfg.HTTP.Listen, Token: cfg.HTTP.Token.Reveal(), NoAuth: cfg.HTTP.NoAuth, Hosts: cfg.HTTP.Hosts,
			SignedOut: filepath.Join(cfg.Cache.Dir, "SIGNED-OUT"), Version: buildVersion(), Log: log,
		})
		if err != nil {
			return err
		}
		defer server.Close()
		log.Info("serving the dashboard", "url", server.URL(), "version", buildVersion())

		measures := metrics.New(buildVersion())
		finishNotifying, err := startNotifying(db, &options, measures.Notified)
		if err != nil {
			return err
		}
		defer finishNotifying(context.WithoutCancel(cmd.Context()), serveLinger)
		jobs, err := daemon.New(db, daemon.Options{Options: options, Observer: measures.Observe})
		if err != nil {
			return err
		}
		measures.Watch(jobs)
		group, ctx := errgroup.WithContext(cmd.Context())
		group.Go(func() error {
			jobs.Run(ctx)
			return nil
		})
		group.Go(func() error { return server.Serve(ctx, jobs, measures.Handler()) })
		return group.Wait()
	})
}
