package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/admin"
	"ccdsync/internal/remote"
	"ccdsync/internal/report"
)

func newCheck(console *report.Console) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "check",
		Short: "Diagnose the settings, connection, rights, plugin, size and memory need",
		Long: `Diagnose the settings, the connection, the rights and the plugin, and each job's
scope, size and memory need. It writes nothing, and fails if a sync would.`,
		Example: `  ccd-sync check
  ccd-sync check --labels Person --key email`,
		Args: noArgs,
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a finding, a line each")
	sections := slices.Concat(syncSections, []string{"trigger.source"})
	return withSettings(cmd, sections, func(cfg *config.Config, _ []string) error {
		if _, err := syncOptions(cfg, console); err != nil {
			return err
		}
		db, err := connector.Open(cfg)
		if err != nil {
			return err
		}
		defer db.Close()
		findings := []admin.Finding{{Subject: "settings", Level: "ok",
			Detail: cmp.Or(cfg.File, "no file; flags, environment and defaults")}}
		progress := func(job string, done, total int) { console.Progress(job+" read", done, total) }
		findings = append(findings, admin.Check(cmd.Context(), db, progress)...)
		if cfg.NATS.URL != "" {
			findings = append(findings, checkWorkers(cmd.Context(), cfg.NATS))
		}
		console.Clear()
		if asJSON {
			err = report.JSON(cmd.OutOrStdout(), findings...)
		} else {
			_, err = fmt.Fprint(cmd.OutOrStdout(), report.Findings(findings))
		}
		for _, finding := range findings {
			if finding.Err != nil {
				return reported{finding.Err}
			}
		}
		return err
	})
}

// checkWorkers only warns, as a sync succeeds without them.
func checkWorkers(ctx context.Context, settings config.NATS) admin.Finding {
	finding := admin.Finding{Subject: "workers", Level: "warning"}
	switch n, err := remote.Workers(ctx, remoteConfig(settings, nil)); {
	case err != nil:
		finding.Detail = fmt.Sprintf("%v; trials would run locally", err)
	case n == 0:
		finding.Detail = "none answers; start ccd-sync worker, or trials run locally"
	default:
		finding.Level, finding.Detail = "ok", fmt.Sprintf("%d at %s", n, remote.Redact(settings.URL.Reveal()))
	}
	return finding
}
