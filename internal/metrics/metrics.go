// Package metrics reports the daemon's work to Prometheus.
//
// The job's name is in the label ccd_job, because Prometheus gives every series
// a label job of its own.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"ccdsync/internal/daemon"
	"ccdsync/internal/errclass"
	"ccdsync/internal/notify"
	"ccdsync/internal/syncer"
)

const jobLabel = "ccd_job"

// Metrics counts syncs as they end, and reads the jobs' state at each scrape.
type Metrics struct {
	registry *prometheus.Registry

	syncs, errors, events, written, remote *prometheus.CounterVec
	notifications                          *prometheus.CounterVec
	phases, latency                        *prometheus.HistogramVec
}

// New returns metrics with a registry of their own.
func New(version string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	add.NewGauge(prometheus.GaugeOpts{
		Name: "ccd_build_info", Help: "Always 1; the label gives the version of ccd-sync.",
		ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)

	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return add.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, append([]string{jobLabel}, labels...))
	}
	histogram := func(name, help string, labels ...string) *prometheus.HistogramVec {
		// From a small update to a full run on a huge graph.
		buckets := []float64{0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 900, 3600}
		return add.NewHistogramVec(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets},
			append([]string{jobLabel}, labels...))
	}
	return &Metrics{
		registry: registry,
		syncs:    counter("ccd_syncs_total", "Syncs that succeeded, by mode.", "mode"),
		errors:   counter("ccd_errors_total", "Failures, by class.", "class"),
		events:   counter("ccd_community_events_total", "Events of communities, alerts included.", "kind"),
		written:  counter("ccd_nodes_written_total", "Nodes whose labels were written to Neo4j."),
		remote:   counter("ccd_remote_trials_total", "Trials that workers ran."),
		phases:   histogram("ccd_phase_duration_seconds", "Time that each phase of a sync took.", "phase"),
		latency:  histogram("ccd_change_latency_seconds", "Time from seeing a change to having written its labels."),

		notifications: counter("ccd_notifications_total",
			"Notifications that were sent, retried, failed for good, or dropped from a full queue.", "outcome"),
	}
}

// Handler serves the metrics.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}

// Watch reports the state of d's jobs. Call it once.
func (m *Metrics) Watch(d *daemon.Daemon) {
	for _, j := range d.Jobs() {
		m.watch(j.Name(), j.State)
	}
}

func (m *Metrics) watch(job string, state func() daemon.State) {
	m.registry.MustRegister(newJobCollector(job, state))
	// A counter that first appears at 1 shows no increase, and so raises no alert.
	for _, class := range errclass.All() {
		m.errors.WithLabelValues(job, string(class))
	}
	for _, mode := range []string{"full", "incremental", "unchanged"} {
		m.syncs.WithLabelValues(job, mode)
	}
	for _, kind := range []string{"birth", "death", "split", "merge", "grew", "shrank", "alert", "cleared"} {
		m.events.WithLabelValues(job, kind)
	}
	for phase := range phaseTimes(syncer.Summary{}) {
		m.phases.WithLabelValues(job, phase)
	}
	for _, outcome := range notify.Outcomes {
		m.notifications.WithLabelValues(job, outcome)
	}
	m.written.WithLabelValues(job)
	m.remote.WithLabelValues(job)
	m.latency.WithLabelValues(job)
}

func phaseTimes(s syncer.Summary) map[string]float64 {
	return map[string]float64{"read": s.Seconds.Read, "detect": s.Seconds.Detect, "write": s.Seconds.Write}
}

// Observe counts one sync or failure. It is the daemon's observer.
func (m *Metrics) Observe(o daemon.Outcome) {
	if o.Err != nil {
		m.errors.WithLabelValues(o.Job, string(o.Class)).Inc()
		return
	}
	s := o.Summary
	m.syncs.WithLabelValues(o.Job, s.Mode).Inc()
	m.written.WithLabelValues(o.Job).Add(float64(s.Written))
	if s.Mode == "full" { // later summaries repeat the figure
		m.remote.WithLabelValues(o.Job).Add(float64(s.RemoteTrials))
	}
	for phase, seconds := range phaseTimes(s) {
		m.phases.WithLabelValues(o.Job, phase).Observe(seconds)
	}
	for _, e := range o.Events {
		m.events.WithLabelValues(o.Job, e.Kind).Inc()
	}
	if o.Lag > 0 {
		m.latency.WithLabelValues(o.Job).Observe(o.Lag.Seconds())
	}
}

// Notified counts one outcome of a notification.
func (m *Metrics) Notified(job, outcome string) { m.notifications.WithLabelValues(job, outcome).Inc() }
