// Package backend is Neo4j as a job sees it: a [Source] to read from and a
// [Writer] to write to. The syncer and the daemon use these two contracts, and
// package connector does the work behind them.
package backend

import (
	"log/slog"
	"sync"
	"time"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/memory"
)

// DB is the database that a configuration names.
type DB struct {
	*connector.DB
	// Now is the clock of the jobs' windows. Nil is time.Now.
	Now    func() time.Time
	config *config.Config
	budget func() memory.Budget
}

// Open checks the settings, but does not yet connect.
func Open(cfg *config.Config) (*DB, error) {
	db, err := connector.Open(connector.Settings{
		URI: cfg.Neo4j.URI, Username: cfg.Neo4j.Username, Password: cfg.Neo4j.Password.Reveal(),
		Database: cfg.Neo4j.Database, QueryTimeout: cfg.Limits.QueryTimeout,
		TLSCA: cfg.Neo4j.TLSCA, TLSCert: cfg.Neo4j.TLSCert, TLSKey: cfg.Neo4j.TLSKey,
	})
	if err != nil {
		return nil, err
	}
	budget := sync.OnceValue(func() memory.Budget { return memory.Find(cfg.Limits.Memory) })
	return &DB{DB: db, config: cfg, budget: budget}, nil
}

// Config returns the settings that the database was opened with.
func (db *DB) Config() *config.Config { return db.config }

// MemoryBudget returns the memory that each job may plan with.
func (db *DB) MemoryBudget() memory.Budget { return db.budget() }

// Connect returns the source and the writer of a job. It sends nothing to Neo4j.
func (db *DB) Connect(job config.Job, log *slog.Logger) (Source, Writer, error) {
	reader, err := db.Reader(job)
	if err != nil {
		return nil, nil, err
	}
	return &source{db: db.DB, job: reader, trigger: job.Trigger}, newWriter(reader, job, db.config.Lease, log), nil
}

// Reader returns the connector's side of a job, for reads that are no part of a sync.
func (db *DB) Reader(job config.Job) (*connector.Job, error) {
	scope, write := job.Scope, job.Write
	if write.Links == config.LinksNone {
		write.Links = ""
	}
	return db.Job(connector.Spec{
		Name: job.Name, Labels: scope.Labels, Types: scope.Types,
		Weight: scope.Weight, Key: scope.Key, KnownLabel: scope.KnownLabel, Caption: scope.Caption,
		Through: scope.Through, ExcludeLabels: scope.ExcludeLabels, ExcludeTypes: scope.ExcludeTypes,
		TypeWeights: scope.TypeWeights, Time: scope.Time, Window: scope.Window, SplitBy: scope.SplitBy,
		MaxDegree: job.Options().MaxDegree, MinSize: job.Detect.MinSize, MaxSize: job.Detect.MaxSize, Now: db.Now,
		Algorithm: job.Detect.Algorithm, DampHubs: job.Options().DampHubs,
		NodeQuery: scope.NodeQuery, EdgeQuery: scope.EdgeQuery,
		SkipBadWeights: scope.BadWeight == config.BadWeightSkip, SkipBadKeys: scope.BadKey == config.BadKeySkip,
		Scheduled: job.Trigger.Schedule != "",

		Prefix: write.Prefix, OutlierLabel: write.OutlierLabel, GammaTolerance: write.GammaTolerance,
		Indexes: write.Indexes, BatchSize: write.BatchSize, Links: write.Links,
		Admit: func(nodes, relationships int) error { return db.admit(job, nodes, relationships) },
	})
}
