//go:build unix

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const withMeasures = `
notify: {url: %q, secret: bench}
jobs:
  - scope: {content: [description]}
    measures: {fraudsters: {count: fraud}, fraudShare: {share: fraud}, exposure: {sum: balance}}
    alerts: {touched: {fraudsters: 1}}
`

// measures times a cold sync with and without them, and the way of a changed value to its community and a webhook.
func (b *bench) measures(ctx context.Context) error {
	g, err := lfr(b.sizes(1_000_000)[0])
	if err := errors.Join(err, b.build(ctx)); err != nil {
		return err
	}
	log.Print("loading ", g.name)
	db, err := openDatabase(g)
	if err != nil {
		return err
	}
	defer db.Close()
	if _, err = db.Try(`MATCH (n) CALL (n) { SET n.fraud = false, n.balance = id(n) % 1000 / 4.0,
		n.description = 'A sentence or so about the entity ' + id(n) } IN 2 CONCURRENT TRANSACTIONS OF 10000 ROWS`, nil,
	); err != nil {
		return err
	}
	heard := make(chan time.Time, 100)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); strings.Contains(string(body), `"alert":"touched"`) {
			heard <- time.Now()
		}
	}))
	defer receiver.Close()
	file := filepath.Join(b.work, "measures.yaml")
	if err := os.WriteFile(file, fmt.Appendf(nil, withMeasures, receiver.URL), 0o600); err != nil {
		return err
	}

	if _, err := b.coldSync(ctx, db, nil, "--indexes=false"); err != nil { // This one warms the server up.
		return err
	}
	var plain, measured series
	syncHeading("Three measures and one content property")
	for run := range b.runs {
		var then func(*daemon) error
		if run == b.runs-1 {
			then = func(*daemon) error { return b.editValues(db, heard) }
		}
		without, plainErr := b.coldSync(ctx, db, nil, "--indexes=false")
		with, err := b.coldSync(ctx, db, then, "--indexes=false", "--config", file)
		if err := errors.Join(plainErr, err); err != nil {
			return err
		}
		plain, measured = append(plain, without), append(measured, with)
	}
	plain.print(g, "cold, without")
	measured.print(g, "cold, with them")
	b.targets.add("Cold sync with measures", measured.wall().median()/plain.wall().median(), 1.3, math.Inf(-1),
		"× that without")
	return nil
}

func (b *bench) editValues(db *database, heard <-chan time.Time) error {
	const node = "MATCH (n) WHERE id(n) = $n "
	rng := rand.New(rand.NewPCG(1, 1))
	var toCommunity, toWebhook sample
	for range 10 {
		params := map[string]any{"n": db.ids[rng.IntN(len(db.ids))]}
		for _, params["fraud"] = range []bool{true, false} {
			lag, err := db.timeUntil(node+"SET n.fraud = $fraud",
				node+"MATCH (c:CCDCommunity {id: n.ccdCommunity}) WHERE c.fraudsters = toInteger($fraud) RETURN 1", params)
			if err != nil {
				return err
			}
			seen := time.Now()
			select {
			case at := <-heard:
				toCommunity, toWebhook = append(toCommunity, lag), append(toWebhook, lag+at.Sub(seen).Seconds())
			case <-time.After(time.Minute):
				return errors.New("no alert came")
			}
		}
	}
	for i, lags := range []sample{toCommunity, toWebhook} {
		where := []string{"its community", "a webhook"}[i]
		row(db.name, "a changed value, commit to "+where, "", "", "", lags)
		b.targets.add("A changed value to "+where, lags.median(), 0.3, math.Inf(-1), " s")
	}
	return nil
}
