package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ccdsync/config"
)

func newHealth() *cobra.Command {
	var ready bool
	cmd := &cobra.Command{
		Use:   "health",
		Short: "Exit with 0 if the daemon answers",
		Long:  "Exit with 0 if the daemon at --listen answers. It suits a container's health check.",
		Example: `  ccd-sync health
  ccd-sync health --ready --listen 127.0.0.1:9000`,
		Args: noArgs,
	}
	cmd.Flags().BoolVar(&ready, "ready", false, "also require that every job has synced and that Neo4j answers")
	return withSettings(cmd, []string{"http.listen"}, func(cfg *config.Config, _ []string) error {
		path := "/healthz"
		if ready {
			path = "/readyz"
		}
		if err := probe(cmd.Context(), cfg.HTTP.Listen, path); err != nil {
			return err
		}
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "ok")
		return err
	})
}

// probe asks the daemon that listens on an address for path.
func probe(ctx context.Context, listen, path string) error {
	host, port, err := net.SplitHostPort(listen)
	if err != nil {
		return err
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	address := net.JoinHostPort(host, port)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+address+path, nil)
	if err != nil {
		return err
	}
	// A bare transport ignores HTTP_PROXY, which a container often inherits.
	client := http.Client{Transport: &http.Transport{}, Timeout: 10 * time.Second}
	response, err := client.Do(request)
	if err != nil {
		return fmt.Errorf("no daemon answers at %s; start ccd-sync serve, or set --listen: %w", address, err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 1024))
		return fmt.Errorf("%s%s answered %s: %s", address, path, response.Status, strings.TrimSpace(string(reason)))
	}
	return nil
}
