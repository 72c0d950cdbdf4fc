//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"ccdsync/config"
	"ccdsync/connector"
	"ccdsync/internal/admin"
	"ccdsync/internal/syncer"
	"ccdsync/internal/testsupport/neo4jtest"
)

// application measures what another writer of the database feels of a full write.
func (b *bench) application(ctx context.Context) error {
	g, err := lfr(20_000)
	if err == nil {
		err = b.build(ctx)
	}
	if err != nil {
		return err
	}
	heading("One writer that sets 100 random nodes a transaction, while all of "+g.name+" is written",
		"Plugin", "Batch size", "Transactions", "Aborted", "Median", "99th percentile", "The write takes")
	for _, plugin := range []bool{true, false} {
		db, err := startDatabase(neo4jtest.Options{NoPlugin: !plugin})
		if err != nil {
			return err
		}
		err = db.load(g, nil)
		for _, batchSize := range []int{0, 50} {
			if err == nil {
				err = b.besideWrites(ctx, db, batchSize)
			}
		}
		if err == nil && plugin {
			_, err = b.serve(ctx, db, func(*daemon) error { return b.besideOpenTransaction(ctx, db) })
		}
		if err := errors.Join(err, db.Close()); err != nil {
			return err
		}
	}
	return nil
}

// writer is the application. It repeats no transaction.
type writer struct {
	latencies sample
	aborted   int
}

// run commits from the first word on began until ended is closed.
func (w *writer) run(db *database, began, ended <-chan struct{}) error {
	select {
	case <-began:
	case <-ended:
	}
	for ids := make([]int64, 100); ; {
		select {
		case <-ended:
			return nil
		default:
		}
		for i := range ids {
			ids[i] = db.ids[rand.IntN(len(db.ids))]
		}
		start := time.Now()
		_, err := db.Try("UNWIND $ids AS id MATCH (n) WHERE id(n) = id SET n.visits = coalesce(n.visits, 0) + 1",
			map[string]any{"ids": ids})
		if w.latencies = append(w.latencies, time.Since(start).Seconds()); err == nil {
			continue
		}
		if w.aborted++; !strings.Contains(err.Error(), "DeadlockDetected") {
			return err
		}
	}
}

func (b *bench) besideWrites(ctx context.Context, db *database, batchSize int) error {
	cfg := config.Default()
	cfg.Neo4j = config.Neo4j{URI: db.URI, Username: db.Username, Password: config.Secret(db.Password)}
	cfg.Cache.Dir, cfg.Jobs[0].Write.BatchSize = b.work, batchSize
	target, err := connector.Open(&cfg)
	if err != nil {
		return err
	}
	defer target.Close()
	var w writer
	var writes sample
	for round := range b.runs + 1 {
		if round == 1 {
			w, writes = writer{}, nil // The first round warms the server up.
		}
		began, ended, failure := make(chan struct{}, 1), make(chan struct{}), make(chan error)
		go func() { failure <- w.run(db, began, ended) }()
		options := syncer.Options{Progress: func(p syncer.Progress) {
			if p.Phase == "write" && len(began) == 0 {
				began <- struct{}{}
			}
		}}
		summary, err := syncer.Run(ctx, target, cfg.Jobs[0], syncer.RunMode{}, options)
		close(ended)
		if err := errors.Join(err, <-failure); err != nil {
			return err
		}
		writes = append(writes, summary.Seconds.Write)
		if _, err := admin.Clean(ctx, target, cfg.Jobs[0].Name, options.Logger("")); err != nil {
			return err
		}
	}
	row(!db.Options.NoPlugin, batchSize, len(w.latencies), w.aborted,
		seconds(w.latencies.median()), seconds(w.latencies.quantile(0.99)), writes)
	return nil
}

// besideOpenTransaction times the labels of new nodes while a tenth of the others are locked.
// Those first lose their γ, but the daemon may put it back before the locks are taken.
func (b *bench) besideOpenTransaction(ctx context.Context, db *database) error {
	session := db.Driver.NewSession(ctx, neo4j.SessionConfig{})
	defer session.Close(ctx)
	if _, err := db.Try("MATCH (n:Node) WHERE n.id % 10 = 0 REMOVE n.ccdGamma", nil); err != nil {
		return err
	}
	open, err := session.BeginTransaction(ctx)
	if err != nil {
		return err
	}
	result, err := open.Run(ctx, "MATCH (n:Node|CCDCommunity) WHERE n.id % 10 = 0 SET n.visits = 0", nil)
	if _, err := neo4j.CollectWithContext(ctx, result, err); err != nil {
		return err
	}
	var lags sample
	for i := range 20 {
		rows, err := db.Try("MATCH (a) WHERE id(a) = $id CREATE (a)-[:LINK]->(n:Node) RETURN id(n) AS id",
			map[string]any{"id": db.ids[10*i+1]})
		if err != nil {
			return err
		}
		start := time.Now()
		for labelled := []map[string]any(nil); len(labelled) == 0; time.Sleep(10 * time.Millisecond) {
			labelled, err = db.Try("MATCH (n) WHERE id(n) = $id AND n.ccdCommunity IS NOT NULL RETURN 1", rows[0])
			if err = errors.Join(err, ctx.Err()); err != nil {
				return err
			}
		}
		lags = append(lags, time.Since(start).Seconds())
	}
	_, waiting := db.Try("CALL ccd.await('default', 500)", nil)
	fmt.Printf("\nBeside an open transaction, a new node is labelled in %v. ccd.await says: %v\n\n", lags, waiting)
	b.targets.add("Labels beside an open transaction, the slowest", lags.quantile(1), 2, math.Inf(-1), " s")
	return open.Rollback(ctx)
}
