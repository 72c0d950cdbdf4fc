package metrics

import (
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"ccdsync/internal/daemon"
)

type gauge struct {
	name, help string
	value      func(daemon.State) float64
}

var stateGauges = []gauge{
	{"ccd_lag_seconds", "Age of the oldest change that is seen and not yet written; 0 if there is none.",
		func(s daemon.State) float64 { return s.Lag.Seconds() }},
	{"ccd_pending_changes", "Changes that are seen and not yet written.",
		func(s daemon.State) float64 { return float64(s.Pending) }},
	{"ccd_last_success_timestamp_seconds", "When a sync last succeeded; 0 if none has since the start.",
		func(s daemon.State) float64 { return float64(max(0, s.LastSuccess.UnixMilli())) / 1000 }},
	{"ccd_failing", "1 from a failure until the next success.",
		func(s daemon.State) float64 { return flag(s.LastError != "") }},
	{"ccd_standby", "1 while another process holds the job.",
		func(s daemon.State) float64 { return flag(s.Standby) }},
	{"ccd_plugin_feed", "1 while changes come from the plugin, and not from polling.",
		func(s daemon.State) float64 { return flag(s.Source == "plugin") }},
}

// resultGauges are absent with no result of our own, since a 0 would be read as one.
var resultGauges = []gauge{
	{"ccd_nodes", "Nodes in scope.", func(s daemon.State) float64 { return float64(s.Summary.Nodes) }},
	{"ccd_edges", "Linked pairs of nodes.", func(s daemon.State) float64 { return float64(s.Summary.Edges) }},
	{"ccd_communities", "Communities.", func(s daemon.State) float64 { return float64(s.Summary.Communities) }},
	{"ccd_outliers", "Nodes flagged as outliers.", func(s daemon.State) float64 { return float64(s.Summary.Outliers) }},
	{"ccd_modularity", "Modularity of the communities.", func(s daemon.State) float64 { return s.Summary.Modularity }},
	{"ccd_excess_modularity", "Modularity above that of a random graph with the same degrees.",
		func(s daemon.State) float64 { return s.Summary.ExcessModularity }},
	{"ccd_mixing_ratio", "Share of the weight that lies between communities.",
		func(s daemon.State) float64 { return s.Summary.Mixing }},
	{"ccd_mean_gamma", "Mean uncertainty of the nodes.", func(s daemon.State) float64 { return s.Summary.MeanGamma }},
	{"ccd_uncertain_ratio", "Share of the nodes with any uncertainty.",
		func(s daemon.State) float64 { return s.Summary.UncertainShare }},
	{"ccd_weak_structure",
		"1 if most trials found no valid communities, or the graph has no more structure than chance.",
		func(s daemon.State) float64 { return flag(s.Summary.Status == "weak-structure") }},
}

func flag(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// jobCollector reads one job's state once a scrape, so that its gauges agree.
type jobCollector struct {
	labels prometheus.Labels
	state  func() daemon.State
}

func newJobCollector(job string, state func() daemon.State) jobCollector {
	return jobCollector{prometheus.Labels{jobLabel: job}, state}
}

func (c jobCollector) describe(g gauge) *prometheus.Desc {
	return prometheus.NewDesc(g.name, g.help, nil, c.labels)
}

func (c jobCollector) Describe(out chan<- *prometheus.Desc) {
	for _, g := range slices.Concat(stateGauges, resultGauges) {
		out <- c.describe(g)
	}
}

func (c jobCollector) Collect(out chan<- prometheus.Metric) {
	s, gauges := c.state(), stateGauges
	if s.Summary != nil && !s.Standby {
		gauges = slices.Concat(stateGauges, resultGauges)
	}
	for _, g := range gauges {
		out <- prometheus.MustNewConstMetric(c.describe(g), prometheus.GaugeValue, g.value(s))
	}
}
