// Package admin carries out the commands that stand around a sync: status, check and clean.
package admin

import (
	"context"
	"slices"
	"time"

	"ccdsync/connector"
)

// NeverSynced is the status of a job that has no CCDJob node.
const NeverSynced = "never-synced"

// Status is what Neo4j knows of a job.
type Status struct {
	Job string `json:"job"`
	// Configured is false for a job that is only in the database.
	Configured bool `json:"configured"`
	// Status is never-synced, syncing, behind, ok, weak-structure or error.
	Status     string    `json:"status"`
	Prefix     string    `json:"prefix"`
	LastSyncAt time.Time `json:"last_sync_at,omitzero"`
	LastError  string    `json:"last_error,omitempty"`
	// WaitingFor describes the locked nodes that keep a sync from ending.
	WaitingFor string `json:"waiting_for,omitempty"`
	// Warning is empty, or says why the last result may mislead.
	Warning string `json:"warning,omitempty"`
	// HubNames describes the first few of the nodes that lost their edges to scope.max_degree.
	HubNames []string `json:"hub_names,omitempty"`
	// Source is plugin or poll while a daemon is alive.
	Source string `json:"source,omitempty"`
	// Holder describes the process that holds a live lease, if one does.
	Holder string `json:"holder,omitempty"`
	Daemon bool   `json:"daemon"`

	Nodes          int     `json:"nodes"`
	Edges          int     `json:"edges"`
	Communities    int     `json:"communities"`
	Outliers       int     `json:"outliers"`
	Modularity     float64 `json:"modularity"`
	MeanGamma      float64 `json:"mean_gamma"`
	UncertainShare float64 `json:"uncertain_share"`
	// ExcessModularity is left out if the last sync stored none.
	ExcessModularity float64 `json:"excess_modularity,omitzero"`
}

// Statuses lists the configured jobs, and then any others in the database. It
// leaves the cache alone, so it works beside a daemon.
func Statuses(ctx context.Context, db *connector.DB) ([]Status, error) {
	records, err := db.Records(ctx)
	if err != nil {
		return nil, err
	}
	var list []Status
	for _, job := range db.Config().Jobs {
		status := Status{Job: job.Name, Status: NeverSynced, Prefix: job.Write.Prefix}
		if i := slices.IndexFunc(records, func(r connector.Record) bool { return r.Name == job.Name }); i >= 0 {
			status = statusOf(records[i])
			records = slices.Delete(records, i, i+1)
		}
		status.Configured = true
		list = append(list, status)
	}
	for _, record := range records {
		list = append(list, statusOf(record))
	}
	return list, nil
}

func statusOf(r connector.Record) Status {
	s := Status{
		Job: r.Name, Status: r.Summary.Status, Prefix: r.Prefix, LastSyncAt: r.LastSync, LastError: r.LastError,
		Holder: r.Holder, Daemon: r.Daemon, WaitingFor: r.WaitingFor,
		Nodes: r.Summary.Nodes, Edges: r.Summary.Edges, Communities: r.Summary.Communities,
		Outliers:   r.Summary.Outliers,
		Modularity: r.Summary.Modularity, MeanGamma: r.Summary.MeanGamma, UncertainShare: r.Summary.UncertainShare,
		ExcessModularity: r.Summary.ExcessModularity, Warning: r.Summary.Warning, HubNames: r.HubNames,
	}
	if r.Daemon {
		s.Source = r.Source
	}
	return s
}
