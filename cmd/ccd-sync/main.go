// Command ccd-sync keeps a community label and an uncertainty on every node of
// a Neo4j graph. This package only wires commands to the packages that do the
// work; docs/reference/commands.md describes them.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"
	_ "time/tzdata" // Schedules may name a zone where the system has no database of them.

	"github.com/spf13/cobra"

	"ccdsync/config"
	"ccdsync/internal/memory"
	"ccdsync/internal/report"
)

// version is set by the linker in a release.
var version string

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	os.Exit(execute(ctx, report.NewConsole(os.Stderr)))
}

func newRoot(console *report.Console) *cobra.Command {
	root := &cobra.Command{
		Use:   "ccd-sync",
		Short: "Keep community labels, and their uncertainty, on a live Neo4j graph",
		Long: `ccd-sync keeps a community label and an uncertainty (gamma) on every node of a
Neo4j graph. Flags beat the environment, which beats ccd-sync.yaml.

Exit codes: 0 done, 1 failed, 2 wrong settings or input, 3 no valid structure
under --on-invalid refuse.`,
		Example: `  export NEO4J_URI=bolt://localhost:7687 NEO4J_PASSWORD=secret
  ccd-sync init > ccd-sync.yaml          # have jobs proposed
  ccd-sync check                         # try the settings
  ccd-sync run                           # label the graph once
  ccd-sync serve                         # keep it labelled, with a dashboard
  ccd-sync sample | ccd-sync detect -    # or try it with no database`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	cobra.EnableCommandSorting = false
	root.AddCommand(
		newInit(console), newRun(console), newServe(console), newStatus(), newCheck(console), newClean(console),
		newExport(console), newDetect(console), newLoad(console), newSample(), newAlgorithms(),
		newWorker(console), newHealth())
	addHelp(root)
	return root
}

// buildVersion falls back on what the Go tool recorded, as after go install.
func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "dev"
}

// withSettings gives cmd the flags of the named sections, and runs it with the
// settings loaded.
func withSettings(
	cmd *cobra.Command, sections []string, run func(cfg *config.Config, args []string) error,
) *cobra.Command {
	loader := config.NewLoader(cmd.Flags(), sections...)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		cfg, err := loader.Load()
		if err != nil {
			return err
		}
		if cfg.Limits.Memory > 0 && os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(int64(cfg.Limits.Memory))
		}
		if os.Getenv("GOGC") == "" {
			memory.Find(cfg.Limits.Memory).WithinUlimit().PaceCollector()
		}
		return run(&cfg, args)
	}
	return cmd
}
