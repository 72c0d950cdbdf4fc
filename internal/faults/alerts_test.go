//go:build unix

package faults

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"ccdsync/internal/notify"
)

func TestLongAnAlertFiresOnceWhereverAKillLands(t *testing.T) {
	r := newRig(t, 4)
	var delivered sync.Map // the text of each message, by id
	var refusing atomic.Bool
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var m notify.Message
		if err := json.NewDecoder(request.Body).Decode(&m); err != nil || refusing.Load() {
			w.WriteHeader(http.StatusServiceUnavailable)
			return
		}
		delivered.Store(m.ID, m.Text)
	}))
	defer receiver.Close()
	r.configure(fmt.Sprintf(`    measures: {fraudsters: {count: fraud}}
    alerts: {touched: {fraudsters: 1}}
notify: {url: %q, secret: s}
`, receiver.URL))
	const holding = "MATCH (c:CCDCommunity) WHERE 'touched' IN c.alerts RETURN c.id"
	const flip = "MATCH (n:N {k: 'core0_0'}) SET n.fraud = NOT coalesce(n.fraud, false)"
	r.exec("MATCH (n:N {k: 'core1_0'}) SET n.fraud = true") // A first labelling is no news.
	daemon := r.serve()
	r.await()

	// In Bolt, that is the property with a list of two.
	writesAlerts := func(request []byte) bool { return bytes.Contains(request, []byte("_computed\x92")) }
	kills := []func(){
		func() { // Neo4j never hears of the write.
			reached := r.proxy.strike(1, writesAlerts, always(dropped))
			r.exec(flip)
			waitFor(r, "the write", reached)
		},
		func() { // Neo4j commits it, and the daemon never hears of that.
			reached := r.proxy.strike(1, writesAlerts, always(unanswered))
			before := r.exec(holding)
			r.exec(flip)
			waitFor(r, "the write", reached)
			eventually(t, func() error {
				if len(r.exec(holding)) == len(before) {
					return errors.New("the write has not committed")
				}
				return nil
			})
		},
		func() { // The history has it, and the receiver has not.
			r.exec(flip)
			r.await()
		},
	}
	for flips := 1; flips <= 2*len(kills); flips++ {
		refusing.Store(true)
		kills[(flips-1)%len(kills)]()
		daemon.kill()
		r.proxy.heal()
		r.quiet()
		refusing.Store(false)
		daemon = r.serve()
		r.await()
		_, events := daemon.get("/api/v1/jobs/default/events")
		want := [2]int{(flips + 1) / 2, flips / 2}
		if got := [2]int{strings.Count(events, `"kind":"alert"`), strings.Count(events, `"cleared"`)}; got != want {
			t.Fatalf("after %d flips the events are %s", flips, events)
		}
		eventually(t, func() error {
			var texts string
			delivered.Range(func(_, text any) bool {
				texts += text.(string)
				return true
			})
			if got := [2]int{strings.Count(texts, " set off the"), strings.Count(texts, "no longer")}; got != want {
				return fmt.Errorf("after %d flips the receiver has %s", flips, texts)
			}
			return nil
		})
	}

	_, table := daemon.get("/api/v1/jobs/default/communities?sort=fraudsters&alert=touched&format=csv")
	if rows := strings.Fields(table); !strings.HasSuffix(rows[0], ",name,alerts,fraudsters") ||
		strings.Count(table, "\n") != 2 || !strings.HasSuffix(table, ",touched,1\n") {
		t.Errorf("the list is %s", table)
	}
}
