package web

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ccdsync/config"
	"ccdsync/internal/measure"
)

// doubleClick waits between its clicks until the first has had an effect, which is the worst case.
func (b *browser) doubleClick(selector string, between func()) {
	b.t.Helper()
	at := run(b, chromedp.Evaluate[[]float64](fmt.Sprintf(`(({x, y, width, height}) => [x + width / 2, y + height / 2])(
		document.querySelector(%q).getBoundingClientRect())`, selector)))
	for _, count := range []int64{1, 2} {
		b.do(chromedp.MouseClickXY(at[0], at[1], func(p *input.DispatchMouseEventParams) { p.ClickCount = count }))
		between()
	}
}

func TestBrowserShowsARingAsACaseAndLosesNoDecision(t *testing.T) {
	chromium, db := findChromium(t), shared.Fresh(t)
	db.Query(t, `UNWIND range(0, 39) AS i CREATE (:Customer {id: 'c' + i, name: 'Customer ' + i, fraud: i = 0,
		balance: 1000 * i, address: CASE WHEN i < 5 THEN '1 High Street' ELSE i / 2 + ' Low Road' END})`, nil)
	db.Query(t, "UNWIND range(1, 4) AS i CREATE (:Service {id: 'lone' + i})", nil)
	rings, services := config.DefaultJob(), serviceJob()
	rings.Scope.Labels, rings.Scope.Key, rings.Scope.Match = []string{"Customer"}, "id", []string{"address"}
	rings.Name, rings.Write.Prefix, rings.Detect.Algorithm, rings.Detect.MinSize = "rings", "ring", "components", 2
	rings.Measures = measure.List{
		{Name: "exposure", Kind: measure.Sum, Property: "balance"}, {Name: "known", Kind: measure.Count, Property: "fraud"},
	}
	rings.Alerts = measure.Alerts{"touched": {"known": 1}}
	cfg := config.Default()
	cfg.Jobs, cfg.HTTP.Show = []config.Job{services, rings}, []string{"address"}
	l, b := serveWith(t, db, "", cfg), openBrowser(t, chromium)

	b.do(chromedp.Navigate(l.url + "/jobs/rings"))
	b.shows("["+text("#alerts .badge")+", /1 of 40 nodes has no/.test(content.innerText)]", "touched,true")
	b.checkLooks("rings-overview")
	b.do(chromedp.Click(chromedp.CSS("#alerts .chip")))
	b.shows(`["#members tbody tr", "#ties .tie", ".empty"].map((s) => document.querySelectorAll(s).length)`, "5,5,0")
	b.shows(`/1 High Street/i.test(shared.innerText) && /10,000/.test(content.innerText)`, true)
	b.checkLooks("case")
	ties := run(b, chromedp.Evaluate[string](`document.querySelector('a[href*="/ties"]').getAttribute("href")`))
	contains(t, strings.ToLower(l.get(t, ties)), "source,target,weight,", ",customer 4,", "1 high street,true")
	b.do(chromedp.Navigate(l.url + "/jobs/rings/communities?sort=exposure"))
	b.shows(text("#list tbody td:nth-child(4)"), "77,000")
	b.checkLooks("ranked")

	const marked = "MATCH (n {ccdReviewed: true}) WITH n ORDER BY n.id RETURN collect(n.id)"
	stores := func(query, want string) {
		t.Helper()
		eventually(t, func() error {
			if got := fmt.Sprint(db.Value(t, query, nil)); got != want {
				return fmt.Errorf("%s gives %s, want %s", query, got, want)
			}
			return nil
		})
	}
	b.do(chromedp.Navigate(l.url+"/jobs/rings/outliers"), chromedp.Click(chromedp.CSS("#switcher summary")),
		chromedp.Click(chromedp.CSS("#switcher a")))
	b.shows("document.readyState + location.pathname", "complete"+pagePath+"/outliers")
	b.doubleClick(".mark button", func() { b.shows(text("#rows .name a")+" + saving.hidden", "lone2true") })
	stores(marked, "[lone1]")
	b.do(chromedp.Click(chromedp.CSS("#undo button")))
	b.shows(text("#rows .name a"), "lone1")

	opens := func(name string) { b.shows("document.readyState + "+text("h1 bdi"), "complete"+name) }
	b.do(chromedp.Click(chromedp.CSS("#rows .name a")))
	opens("lone1")
	b.doubleClick(`[value="review"]`, func() { opens("lone2") })
	b.shows(text("#undo span"), "Marked lone1 as reviewed.")

	// She touches the note, a colleague saves one, and she chooses a pin and goes on.
	b.press("n")
	b.do(chromedp.KeyEvent("x"+kb.Backspace), chromedp.KeyEvent(kb.Escape))
	db.Query(t, "MATCH (n {id: 'lone2'}) SET n.ccdNote = 'a colleague wrote this'", nil)
	b.shows("note.value", "a colleague wrote this")
	b.press("p")
	b.do(chromedp.KeyEvent(kb.ArrowDown), chromedp.KeyEvent(kb.Escape), chromedp.KeyEvent("j"))
	opens("lone3")
	stores("MATCH (n {id: 'lone2'}) RETURN [n.ccdNote, n.ccdPin > 0]", "[a colleague wrote this true]")
	stores(marked, "[lone1]")

	// The node goes while she types.
	b.press("n")
	b.do(chromedp.KeyEvent("half a thought"))
	db.Query(t, "MATCH (n {id: 'lone3'}) DELETE n", nil)
	b.shows("[expired.hidden, note.value]", "false,half a thought")
}
