package web

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"ccdsync/internal/testsupport/testenv"
	"ccdsync/internal/web/analysis"
)

var screenshots = flag.String("screenshots", "", "folder in which TestBrowser saves a picture of each page")

// A browser is one tab of headless Chromium. An error on its console fails the test.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func findChromium(t *testing.T) string {
	for _, name := range []string{os.Getenv("CCD_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Missing(t, "Chromium is not on PATH; install it, or set CCD_CHROMIUM")
	return ""
}

func openBrowser(t *testing.T, path string) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(patience), chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range messages {
			if err != nil {
				return
			}
			if m.Type == "error" || m.Type == "warning" || m.Type == chromedp.ConsoleException {
				t.Errorf("console %s: %s", m.Type, m.Text)
			}
		}
	}()
	t.Cleanup(func() { closeTab(); stopBrowser(); <-done })
	return &browser{t, ctx}
}

func run[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	result, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatal(err)
	}
	return result
}

func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	run(b, chromedp.Steps(steps...))
}

// shows waits until a script's expression has the wanted value.
func (b *browser) shows(expression string, want any) {
	b.t.Helper()
	eventually(b.t, func() error {
		ctx, cancel := context.WithTimeout(b.ctx, patience)
		defer cancel()
		got, err := chromedp.Run(ctx, chromedp.Evaluate[string]("String("+expression+")"))
		if err == nil && got != fmt.Sprint(want) {
			err = fmt.Errorf("%s is %q, want %v", expression, got, want)
		}
		return err
	})
}

func text(selector string) string {
	return fmt.Sprintf("document.querySelector(%q).innerText", selector)
}

func TestBrowser(t *testing.T) {
	chromium := findChromium(t)
	l := serve(t, loadSample(t), token, serviceJob())
	b := openBrowser(t, chromium)
	nodes := l.db.Value(t, "MATCH (n:Service) RETURN count(n)", nil).(int64)

	b.do(chromedp.EmulateViewport(1280, 900), chromedp.Navigate(l.url),
		chromedp.SendKeys(chromedp.CSS("#token"), token+"\r"))
	b.shows(text("#node-count"), nodes)
	checkDetails(b, l)
	checkLayouts(b, l)

	// Filter the outliers, with no page load.
	b.do(chromedp.Click(chromedp.CSS(`.tabs a[href$="/outliers"]`)))
	b.shows(text("#total"), fmt.Sprint(l.db.Value(t, "MATCH (n {ccdOutlier: true}) RETURN count(n)", nil), " nodes"))
	b.do(chromedp.Evaluate[chromedp.Void]("window.sameDocument = true"),
		chromedp.SendKeys(chromedp.CSS("#min_gamma"), "0"), chromedp.SendKeys(chromedp.CSS("#q"), "fraud-ch"))
	b.shows(text("#total"), "1 node")

	// News arrives while the user is typing, with markup for a name.
	const name = `<img src=x onerror=alert(1)> fraud-checker`
	addNeighbour := func(key string) {
		l.db.Query(t, "MATCH (n:Service {id: 'fraud-check'}) CREATE (n)-[:CALLS]->(:Service {id: $key, name: $name})",
			map[string]any{"key": key, "name": name})
	}
	addNeighbour("new/1")
	b.shows(text("#total"), "2 nodes")
	b.shows(text(`#rows a[href$="new%2F1"]`), name)
	b.shows("[window.sameDocument, document.activeElement.id, q.value, q.selectionStart]", "true,q,fraud-ch,8")
	b.do(chromedp.KeyEvent("ecker"))
	b.shows(text("#total")+" + location.search", "1 node?q=fraud-checker&min_gamma=0")
	b.do(chromedp.KeyEvent("\b\b"))
	b.shows(text("#total"), "2 nodes")

	// Open a node, edit the graph, and see its page change.
	b.do(chromedp.Click(chromedp.CSS(`#rows a[href$="key=fraud-check"]`)))
	degree := l.db.Value(t, "MATCH ({id: 'fraud-check'})--(m) RETURN count(DISTINCT m)", nil).(int64)
	b.shows(text("#degree"), degree)
	b.do(chromedp.Evaluate[chromedp.Void]("window.sameDocument = true"))
	addNeighbour("new/2")
	b.shows(text("#degree"), degree+1)
	b.shows(`[window.sameDocument, document.querySelectorAll(".spoke").length]`, fmt.Sprint("true,", degree+1))

	b.do(chromedp.Click(chromedp.CSS("footer button")))
	b.shows(text("h1"), "Sign in")
	b.photograph("sign-in")
}

// checkDetails starts on the overview, and compares excess modularity, own γ and a reason with Neo4j.
func checkDetails(b *browser, l *live) {
	excess := l.db.Value(b.t, "MATCH (j:CCDJob) RETURN j.excessModularity", nil)
	b.shows(text("#excess-modularity"), fmt.Sprintf("%.2f", excess))
	top := l.db.Query(b.t, `MATCH (n:Service) WHERE n.ccdOutlier
		RETURN n.ccdOwnGamma AS own, n.ccdReason AS reason ORDER BY n.ccdGamma DESC, n.id LIMIT 1`, nil)[0]
	own := fmt.Sprintf("%.2f", top["own"])
	b.do(chromedp.Navigate(l.url + pagePath + "/outliers"))
	b.shows(text("#rows td:nth-child(3)"), own)
	b.shows(text("#rows td:nth-child(4)"), top["reason"])
	b.do(chromedp.Click(chromedp.CSS("#rows tr:first-child .name a")))
	b.shows(text("#own-gamma"), own)
	b.shows(text("#reason"), top["reason"])
}

// checkLayouts opens each page at the width of a desktop and of a phone, and
// fails if anything sticks out of the window or of its card.
func checkLayouts(b *browser, l *live) {
	const spills = `[document.documentElement, ...document.querySelectorAll(".card:not(.clipped)")]
		.filter((e) => e.scrollWidth > e.clientWidth).map((e) => e.innerText.slice(0, 40)).join()`
	top := decode[listJSON[analysis.Node]](b.t, l.get(b.t, apiPath+"/outliers")).Items[0]
	pages := []string{"outliers", "communities", "communities/1", "coreness", "history", "node?key=" + top.Key, ""}
	for _, page := range pages {
		b.do(chromedp.Navigate(strings.TrimSuffix(l.url+pagePath+"/"+page, "/")))
		for _, width := range []int64{360, 1280} {
			b.do(chromedp.EmulateViewport(width, 900))
			if got := run(b, chromedp.Evaluate[string](spills)); got != "" {
				b.t.Errorf("/%s spills over at %d pixels: %q", page, width, got)
			}
			name, _, _ := strings.Cut(strings.ReplaceAll(page, "/", "-"), "?")
			b.photograph(fmt.Sprint(cmp.Or(name, "overview"), "-", width))
		}
	}
}

func (b *browser) photograph(name string) {
	if *screenshots == "" {
		return
	}
	for _, scheme := range []string{"dark", "light"} {
		media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme",
			Value: scheme}}}
		if _, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, media); err != nil {
			b.t.Fatal(err)
		}
		err := os.WriteFile(filepath.Join(*screenshots, name+"-"+scheme+".png"), run(b, chromedp.FullScreenshot(100)), 0o644)
		if err != nil {
			b.t.Fatal(err)
		}
	}
}
