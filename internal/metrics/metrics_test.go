package metrics

import (
	"errors"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"ccdsync/engine"
	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/syncer"
)

func scrape(t *testing.T, m *Metrics, want ...string) string {
	t.Helper()
	w := httptest.NewRecorder()
	m.Handler().ServeHTTP(w, httptest.NewRequest("GET", "/metrics", nil))
	for _, line := range want {
		if !strings.Contains(w.Body.String(), "\n"+line+"\n") {
			t.Errorf("no line %s", line)
		}
	}
	return w.Body.String()
}

func TestMetricsFollowAJobsLife(t *testing.T) {
	m := New("1.2")
	var state daemon.State
	m.watch("a", func() daemon.State { return state })
	m.watch("b", func() daemon.State { return daemon.State{Standby: true, Summary: &syncer.Summary{}} })
	text := scrape(t, m, `ccd_build_info{version="1.2"} 1`, `ccd_errors_total{ccd_job="a",class="unavailable"} 0`,
		`ccd_last_success_timestamp_seconds{ccd_job="a"} 0`, `ccd_standby{ccd_job="b"} 1`)
	if strings.Contains(text, "ccd_outliers{") {
		t.Error("a job with no result of its own reports one")
	}

	full := syncer.Summary{Mode: "full", Written: 34, Seconds: syncer.Seconds{Read: 1, Detect: 2, Write: 4},
		Summary: engine.Summary{Nodes: 34, Outliers: 3, RemoteTrials: 8, Status: "weak-structure"}}
	full.ExcessModularity = 0.01
	update := full
	update.Mode, update.Written = "incremental", 2
	m.Observe(daemon.Outcome{Job: "a", Summary: full})
	m.Observe(daemon.Outcome{Job: "a", Summary: update, Lag: time.Second / 2, Events: []engine.Event{{Kind: "split"}}})
	m.Observe(daemon.Outcome{Job: "a", Err: errors.New("down"), Class: errclass.Unavailable})
	state = daemon.State{Summary: &update, LastSuccess: time.Unix(1500, 0), Lag: 3 * time.Second, LastError: "down"}
	text = scrape(t, m,
		`ccd_syncs_total{ccd_job="a",mode="full"} 1`, `ccd_syncs_total{ccd_job="b",mode="full"} 0`,
		`ccd_nodes_written_total{ccd_job="a"} 36`, `ccd_remote_trials_total{ccd_job="a"} 8`,
		`ccd_phase_duration_seconds_sum{ccd_job="a",phase="detect"} 4`,
		`ccd_phase_duration_seconds_count{ccd_job="a",phase="write"} 2`,
		`ccd_change_latency_seconds_sum{ccd_job="a"} 0.5`, `ccd_change_latency_seconds_count{ccd_job="a"} 1`,
		`ccd_community_events_total{ccd_job="a",kind="split"} 1`, `ccd_errors_total{ccd_job="a",class="unavailable"} 1`,
		`ccd_last_success_timestamp_seconds{ccd_job="a"} 1500`, `ccd_lag_seconds{ccd_job="a"} 3`,
		`ccd_failing{ccd_job="a"} 1`,
		`ccd_outliers{ccd_job="a"} 3`, `ccd_weak_structure{ccd_job="a"} 1`, `ccd_excess_modularity{ccd_job="a"} 0.01`)

	if problems, err := promlint.New(strings.NewReader(text)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("Prometheus's linter: %v, %v", problems, err)
	}
}
