//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"ccdsync/internal/generate"
)

// identities measures matched values against the same values as item nodes, and then edits and rules.
func (b *bench) identities(ctx context.Context) error {
	if err := b.build(ctx); err != nil {
		return err
	}
	customers := b.sizes(1_000_000)[0]
	bank := generate.Bank(customers, customers/200, 1)
	log.Print("loading a bank of ", customers, " customers")
	db, err := openDatabase(graph{fmt.Sprint(customers, " records"), bank.Network}, bank.Kinds...)
	if err != nil {
		return err
	}
	defer db.Close()
	_, err = db.Try(`MATCH (c:Customer) CALL (c) {
		SET c.card = head([(c)-->(i:Card) | 'card ' + i.id]), c.phone = head([(c)-->(i:Phone) | '+1 555 ' + i.id]),
			c.address = head([(c)-->(i:Address) | i.id + ' High Street'])
	} IN 2 CONCURRENT TRANSACTIONS OF 10000 ROWS`, nil)
	if err != nil {
		return err
	}
	flags := func(more ...string) []string {
		return append(more, "--labels", "Customer", "--key", "id", "--max-degree", "200", "--min-size", "2",
			"--together", "SAME_AS", "--apart", "NOT_SAME_AS", "--indexes=false")
	}
	var items, values series
	syncHeading("Identities")
	for run := range b.runs {
		var then func(*daemon) error
		if run == b.runs-1 {
			then = func(*daemon) error { return b.editIdentities(db, customers) }
		}
		withItems, itemsErr := b.coldSync(ctx, db, nil, flags("--through", "Card,Phone,Address")...)
		withValues, err := b.coldSync(ctx, db, then, flags("--match", "card,phone,address", "--exclude-types", "LINK")...)
		if err := errors.Join(itemsErr, err); err != nil {
			return err
		}
		items, values = append(items, withItems), append(values, withValues)
	}
	items.print(db.graph, "cold, with item nodes")
	values.print(db.graph, "cold, with matched properties")
	b.targets.add("Cold sync with matched properties", values.wall().median()/items.wall().median(), 1, math.Inf(-1),
		"× that with item nodes")
	return nil
}

func (b *bench) coldSync(
	ctx context.Context, db *database, then func(*daemon) error, flags ...string,
) (measured, error) {
	if err := b.command(ctx, db, "clean").Run(); err != nil {
		return measured{}, err
	}
	return b.serve(ctx, db, then, flags...)
}

func (b *bench) editIdentities(db *database, customers int) error {
	const pair = "MATCH (a) WHERE id(a) = $a MATCH (b) WHERE id(b) = $b "
	const joined = "a.ccdCommunity = b.ccdCommunity AND b.ccdCommunity > 0"
	steps := []struct{ name, edit, shows string }{
		{"a changed phone", "SET a.phone = 'new ' + $a, b.phone = 'NEW ' + $a", joined},
		{"a rule of apart", "CREATE (a)-[:NOT_SAME_AS]->(b)", "NOT (" + joined + ")"},
		{"a rule of together", "MATCH (a)-[r:NOT_SAME_AS]->(b) DELETE r SET a.phone = null " +
			"CREATE (a)-[:SAME_AS]->(b)", joined},
	}
	rng, lags := rand.New(rand.NewPCG(1, 1)), make([]sample, len(steps))
	for len(lags[0]) < 20 {
		ids := map[string]any{"a": db.ids[rng.IntN(customers)], "b": db.ids[rng.IntN(customers)]}
		if alone, err := db.Try(pair+"AND a.ccdCommunity + b.ccdCommunity = 0 RETURN 1", ids); err != nil {
			return err
		} else if len(alone) == 0 {
			continue
		}
		for k, step := range steps {
			lag, err := db.timeUntil(pair+step.edit, pair+"AND "+step.shows+" RETURN 1", ids)
			if err != nil {
				return fmt.Errorf("%s: %w", step.name, err)
			}
			lags[k] = append(lags[k], lag)
		}
	}
	for k, step := range steps {
		row(db.name, step.name+", commit to label", "", "", "", lags[k])
		b.targets.add("Commit to label after "+step.name, lags[k].median(), 0.3, math.Inf(-1), " s")
	}
	return nil
}

// timeUntil commits an edit, and times how long it takes until a query gives a row.
// Nothing calls ccd.await, so that includes the debounce.
func (db *database) timeUntil(edit, query string, params map[string]any) (float64, error) {
	_, err := db.Try(edit, params)
	for start := time.Now(); err == nil && time.Since(start) < time.Minute; time.Sleep(5 * time.Millisecond) {
		var rows []map[string]any
		if rows, err = db.Try(query, params); len(rows) > 0 {
			return time.Since(start).Seconds(), nil
		}
	}
	return 0, errors.Join(errors.New("the edit did not show"), err)
}
