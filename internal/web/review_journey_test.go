package web

import (
	"fmt"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// press sends a letter as a keyboard does. chromedp's own way types it even if the page has prevented that.
func (b *browser) press(key string) {
	b.t.Helper()
	call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: key, Text: key})
	call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyUp", Key: key})
}

// decide works through four new outliers: by keyboard in the list and on a node's page, and then with no script.
func decide(b *browser, l *live) {
	const (
		note    = "<img src=x onerror=alert(1)> it's \"known\" & fine\n=1+1"
		inFocus = "document.activeElement.innerText"
		names   = `[...document.querySelectorAll("#rows .name a")].map((a) => a.innerText)`
	)
	stored := func(key, property string, want any) {
		b.t.Helper()
		eventually(b.t, func() error {
			got := l.db.Value(b.t, "MATCH (n {id: $key}) RETURN n[$name]", map[string]any{"key": key, "name": property})
			if got != want {
				return fmt.Errorf("%s of %s is %#v, want %#v", property, key, got, want)
			}
			return nil
		})
	}
	// The keys work once the page's script has run.
	opens := func(name string) {
		b.t.Helper()
		b.shows("document.readyState + "+text("h1 bdi"), "complete"+name)
	}
	l.db.Query(b.t, "MATCH (n {ccdOutlier: true}) SET n.ccdOutlierSince = datetime() - duration('P3D')", nil)
	l.db.Query(b.t, "UNWIND range(1, 4) AS i CREATE (:Service {id: 'lone/' + i})", nil)
	b.do(chromedp.Navigate(l.url+pagePath+"/outliers"), script(markDocument))
	b.shows(`[...document.querySelectorAll("#rows tr:has(.badge.busy) .name a")].map((a) => a.innerText)`,
		"lone/1,lone/2,lone/3,lone/4")
	b.do(chromedp.SendKeys(chromedp.CSS("#since"), "in the last d"))
	b.shows(names+" + location.search", "lone/1,lone/2,lone/3,lone/4?since=1d")

	b.do(script("document.activeElement.blur()"), chromedp.KeyEvent("jjkr"))
	b.shows("["+names+", "+inFocus+", window.sameDocument]", "lone/2,lone/3,lone/4,lone/2,true")
	stored("lone/1", "ccdReviewed", true)

	l.db.Query(b.t, "MATCH (n {id: 'lone/2'}) SET n.ccdNote = 'looking'", nil)
	b.shows("["+text(".remark")+", "+inFocus+"]", "looking,lone/2")

	// A colleague marks the row in focus, in Cypher. It stays until the focus moves on.
	l.db.Query(b.t, "MATCH (n {id: 'lone/2'}) SET n.ccdReviewed = true REMOVE n.ccdNote", nil)
	b.shows("[held.hidden, "+inFocus+"]", "false,lone/2")
	b.do(chromedp.KeyEvent("j"))
	b.shows("["+names+", "+inFocus+", "+text("#show-reviewed")+"]", "lone/3,lone/4,lone/3,2 reviewed")

	b.do(chromedp.KeyEvent("\r"))
	opens("lone/3")
	b.press("n")
	b.do(chromedp.KeyEvent(note), chromedp.KeyEvent(kb.Escape))
	l.db.Query(b.t, "MATCH (n {id: 'lone/3'}) SET n.ccdNote = 'a draft must outlast this'", nil)
	b.shows(`[note.defaultValue, note.value]`, "a draft must outlast this,"+note)
	b.do(chromedp.KeyEvent("r"))
	b.shows(`[theirs.querySelector("code").innerText, note.value]`, "a draft must outlast this,"+note)
	stored("lone/3", "ccdNote", "a draft must outlast this")
	b.checkLooks("node-conflict")
	b.do(chromedp.KeyEvent("j"))
	opens("lone/4")
	stored("lone/3", "ccdNote", note)
	stored("lone/3", "ccdReviewed", true)

	home := l.db.Value(b.t, "MATCH (c:CCDCommunity {level: 0}) RETURN c.id ORDER BY c.size DESC, c.id LIMIT 1", nil)
	b.press("p")
	b.do(chromedp.KeyEvent(kb.ArrowDown+kb.ArrowDown), chromedp.KeyEvent("\t\r"))
	b.shows(`/^It left .* It is pinned to /.test(standing.innerText) && !document.querySelector("h1 .badge")`, true)
	stored("lone/4", "ccdCommunity", home)
	b.checkLooks("node-pinned")
	b.do(chromedp.KeyEvent("l"))
	b.shows(text(".empty strong"), "Nothing is left to review here")
	b.do(chromedp.Click(chromedp.CSS("#show-reviewed")))
	b.shows(names+" + "+text(".remark"), "lone/1,lone/2,lone/3"+`<img src=x onerror=alert(1)> it's "known" & fine =1+1`)
	b.checkLooks("reviewed")

	// A row whose badge goes keeps the focus.
	b.do(chromedp.Navigate(l.url+pagePath+"/outliers?q=lone/1"), chromedp.Focus(chromedp.CSS("#rows .name a")))
	b.shows(text("#rows .badge"), "Reviewed")
	l.db.Query(b.t, "MATCH (n {id: 'lone/1'}) SET n.ccdReviewed = false, n.since = n.ccdOutlierSince "+
		"REMOVE n.ccdOutlierSince", nil)
	b.shows(`[document.querySelector("#rows .badge"), `+inFocus+"]", ",lone/1")
	l.db.Query(b.t, "MATCH (n {id: 'lone/1'}) SET n.ccdReviewed = true, n.ccdOutlierSince = n.since", nil)
	b.shows("["+text("#rows .badge")+", "+inFocus+"]", "Reviewed,lone/1")

	call(b, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	defer call(b, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: false})
	b.do(chromedp.Navigate(l.url+pagePath+"/outliers?since=1d&reviewed=true"),
		chromedp.Click(chromedp.CSS(".mark button")))
	b.shows(names, "lone/2,lone/3")
	stored("lone/1", "ccdReviewed", nil)
	b.do(chromedp.Navigate(l.url+pagePath+"/outliers"), chromedp.Click(chromedp.CSS("#show-pinned")))
	b.shows(names, "lone/4")
	b.do(chromedp.Click(chromedp.CSS("#rows .name a")))
	opens("lone/4")
	b.do(chromedp.SendKeys(chromedp.CSS("#note"), "no longer"), chromedp.Click(chromedp.CSS(`[value="unpin"]`)))
	b.shows(`[note.defaultValue, document.querySelector('[value="unpin"]').hidden]`, "no longer,true")
	stored("lone/4", "ccdReason", "isolated")
}
