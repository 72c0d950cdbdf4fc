package web

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"ccdsync/connector"
	"ccdsync/internal/mirror"
	"ccdsync/internal/web/view"
)

func TestEveryButtonSavesTheWholeForm(t *testing.T) {
	for _, do := range []string{"review", "reopen", "pin", "save", "next", "list"} {
		j := sampleJob(t)
		w := newClient(t, "", j).post(pagePath+"/node/review?key=checkout",
			url.Values{"do": {do}, "pin": {"2"}, "note": {"typed"}, "shown": {view.NoteDigest("")}})
		if w.Code != http.StatusSeeOther || len(j.edits) != 1 || *j.edits[0].Pin != 2 || *j.edits[0].Note != "typed" {
			t.Errorf("%s: status %d, and the writes %+v", do, w.Code, j.edits)
		}
	}
}

func TestWhatWasTypedOutlastsEveryRefusal(t *testing.T) {
	const typed, escaped = "<b>my words", "&lt;b&gt;my words"
	for name, c := range map[string]struct {
		path, do, token string
		neo4jErr        error
		shows           string
	}{
		"Neo4j is away":     {"/node/review?key=checkout", "review", "", connector.ErrUnavailable, escaped + "</textarea>"},
		"no pin is chosen":  {"/node/review?key=checkout", "pin", "", nil, escaped + "</textarea>"},
		"the node has gone": {"/node/review?key=nobody", "save", "", nil, escaped + "</code>"},
		"the session ended": {"/node/review?key=checkout", "save", token, nil, escaped + "</code>"},
		"a rename fails":    {"/communities/1/name", "", "", connector.ErrDenied, `value="` + escaped},
	} {
		j := sampleJob(t)
		j.neo4jErr = c.neo4jErr
		w := newClient(t, c.token, j).post(pagePath+c.path,
			url.Values{"do": {c.do}, "note": {typed}, "name": {typed}, "shown": {view.NoteDigest("")}})
		if body := w.Body.String(); w.Code < 400 || !strings.Contains(body, c.shows) || !strings.Contains(body, "Not saved") {
			t.Errorf("%s: status %d\n%s", name, w.Code, body)
		}
	}
}

func TestAnUntouchedNameIsNotStored(t *testing.T) {
	j := sampleJob(t)
	j.descriptions = map[int64]mirror.Description{1: {Name: "Made, from, members"}}
	c, shown := newClient(t, "", j), view.NoteDigest("Made, from, members")
	contains(t, c.get(pagePath+"/communities/1", 200), shown)
	for want, name := range []string{"Made, from, members", "Mine"} {
		if c.post(pagePath+"/communities/1/name", url.Values{"name": {name}, "shown": {shown}}); j.renames != want {
			t.Errorf("after %q there are %d renames", name, j.renames)
		}
	}
	c.get(pagePath+"/communities?parent=9999", http.StatusNotFound)
}

func TestHerPlaceInTheListIsKept(t *testing.T) {
	j := fuzzyJob(t)
	c := newClient(t, "", j)
	contains(t, c.get(pagePath+"/outliers?min_gamma=0&offset=50", 200), "/node?list=min_gamma%3D0%26offset%3D50&amp;key=")
	keys, list := c.keys("sort=links"), url.Values{"sort": {"links"}, "offset": {"25"}}
	send := func(address string, form url.Values) string {
		return c.post(strings.Replace(address, "?", "/review?", 1), form).Header().Get("Location")
	}
	afterPin := send(view.NodeURL("default", keys[5], list), url.Values{"do": {"pin"}, "pin": {"1"}})
	// A node that is no outlier stands for the pinned one, which is off the list by now.
	all := c.keys("min_gamma=0")
	afterPin = strings.TrimSuffix(afterPin, keys[5]) + all[len(all)-1]
	for do, want := range map[string]string{
		"next": view.NodeURL("default", keys[6], list), "list": fmt.Sprint(pagePath, "/outliers?", list.Encode()),
	} {
		if got := send(afterPin, url.Values{"do": {do}}); got != want {
			t.Errorf("%s leads to %s, want %s", do, got, want)
		}
	}
}
