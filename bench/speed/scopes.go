//go:build unix

package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"ccdsync/engine"
	"ccdsync/internal/generate"
)

const tenants = 1000

// scopes measures shared items and tenants.
func (b *bench) scopes(ctx context.Context) error {
	heading("1,000 tenants", "Graph", "What", "Unsplit", "Split", "Ratio")
	for _, size := range []int{100, 1000} {
		if err := b.detectTenants(ctx, size); err != nil {
			return err
		}
	}
	if err := b.build(ctx); err != nil {
		return err
	}
	if err := b.syncTenants(ctx, 200); err != nil {
		return err
	}
	return b.sharedCards(ctx, b.sizes(1_000_000)[0])
}

// tenantGraphs returns LFR graphs side by side. Node i is of the tenant i/size.
func tenantGraphs(size int) (graph, error) {
	g := graph{name: fmt.Sprintf("LFR %d for each tenant", size)}
	params := generate.DefaultLFR(size, 0.3)
	if size < 1000 {
		params.MeanDegree, params.MaxDegree, params.MinSize, params.MaxSize = 10, size/5, 10, size/4
	}
	for tenant := range tenants {
		n, err := generate.LFR(params, int64(tenant))
		if err != nil {
			return graph{}, err
		}
		for _, e := range n.Edges {
			g.Edges = append(g.Edges, [2]int32{e[0] + int32(g.N), e[1] + int32(g.N)})
		}
		g.N += size
	}
	return g, nil
}

func (b *bench) compareSplit(g graph, what string, run func(split bool) (float64, error)) error {
	times := map[bool]sample{}
	for range b.runs {
		for _, split := range []bool{false, true} {
			took, err := run(split)
			if err != nil {
				return err
			}
			times[split] = append(times[split], took)
		}
	}
	ratio := times[true].median() / times[false].median()
	row(g.name, what, times[false], times[true], fmt.Sprintf("%.2f", ratio))
	b.targets.add(fmt.Sprintf("Tenants, %s, %s", g.name, what), ratio, 2, math.Inf(-1), "× unsplit")
	return nil
}

func (b *bench) detectTenants(ctx context.Context, size int) error {
	g, err := tenantGraphs(size)
	if err != nil {
		return err
	}
	var parts engine.Delta
	for i := range g.N {
		parts.Nodes = append(parts.Nodes, engine.Node{Key: g.Key(i), Part: fmt.Sprint(i / size)})
	}
	graphs := map[bool]*engine.Graph{}
	if graphs[false], err = g.build(); err != nil {
		return err
	}
	if graphs[true], err = graphs[false].With(parts); err != nil {
		return err
	}
	return b.compareSplit(g, "detection", func(split bool) (float64, error) {
		start := time.Now()
		_, err := engine.Detect(ctx, graphs[split], engine.DefaultOptions())
		return time.Since(start).Seconds(), err
	})
}

func (b *bench) syncTenants(ctx context.Context, size int) error {
	g, err := tenantGraphs(size)
	if err != nil {
		return err
	}
	db, err := openDatabase(g)
	if err != nil {
		return err
	}
	defer db.Close()
	if _, err := db.Try("MATCH (n:Node) SET n.tenant = n.id / $size", map[string]any{"size": size}); err != nil {
		return err
	}
	return b.compareSplit(g, "cold sync", func(split bool) (float64, error) {
		if err := b.command(ctx, db, "clean").Run(); err != nil {
			return 0, err
		}
		run := b.command(ctx, db, "run")
		if split {
			run.Args = append(run.Args, "--split-by", "tenant")
		}
		start := time.Now()
		err := run.Run()
		return time.Since(start).Seconds(), err
	})
}

func (b *bench) sharedCards(ctx context.Context, customers int) error {
	bank := generate.Bank(customers, customers/200, 1)
	log.Print("loading a bank of ", customers, " customers")
	db, err := openDatabase(graph{fmt.Sprint(customers, " customers"), bank.Network}, bank.Kinds...)
	if err != nil {
		return err
	}
	defer db.Close()
	heading("A bank with cards, phones and addresses", "Graph", "Method", "Cold sync", "Peak memory",
		"Commit to label", "95th percentile", "Reading after a commit outside the scope")
	for _, method := range []string{"components", "leiden"} {
		if err := b.command(ctx, db, "clean").Run(); err != nil {
			return err
		}
		if err := b.followCards(ctx, db, bank, method); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) followCards(ctx context.Context, db *database, bank generate.Sharing, method string) error {
	start := time.Now()
	d, err := b.startDaemon(ctx, db, "--labels", "Customer", "--through", "Card,Phone,Address", "--key", "id",
		"--max-degree", "200", "--min-size", "2", "--algorithm", method)
	if err != nil {
		return err
	}
	defer d.stop()
	if _, err := d.awaitSync(start); err != nil {
		return err
	}
	cold := time.Since(start).Seconds()
	lags, err := shareCards(db, bank)
	if err != nil {
		return err
	}
	memory, err := d.peakMemory()
	if err != nil {
		return err
	}
	start = time.Now()
	if _, err := db.Try("CREATE (:Order {id: 1})-[:LINK]->(:Product {id: 2})", nil); err != nil {
		return err
	}
	outside, err := d.awaitSync(start)
	row(db.name, method, seconds(cold), fmt.Sprintf("%.2f GiB", gibibytes(memory)), seconds(lags.median()),
		seconds(lags.quantile(0.95)), seconds(outside.Read))
	b.targets.add("Commit to label through a shared card, "+method, lags.median(), 1, math.Inf(-1), " s")
	return err
}

// shareCards has new customers use the cards of others, and times each from its commit until
// both have one community.
func shareCards(db *database, bank generate.Sharing) (sample, error) {
	var s sample
	rng := rand.New(rand.NewPCG(1, 1))
	for len(s) < 40 {
		link := bank.Edges[rng.IntN(len(bank.Edges))]
		if bank.Kinds[link[1]] != "Card" {
			continue
		}
		lag, err := db.timeUntil("MATCH (card) WHERE id(card) = $card CREATE (:Customer {id: $new})-[:LINK]->(card)",
			`MATCH (a) WHERE id(a) = $owner MATCH (card)<--(b {id: $new})
			WHERE id(card) = $card AND a.ccdCommunity = b.ccdCommunity AND b.ccdCommunity > 0 RETURN 1`,
			map[string]any{"owner": db.ids[link[0]], "card": db.ids[link[1]], "new": fmt.Sprint("new ", time.Now())})
		if err != nil {
			return nil, err
		}
		s = append(s, lag)
	}
	return s, nil
}
