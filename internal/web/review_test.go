package web

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"html"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"ccdsync/connector"
	"ccdsync/internal/generate"
	"ccdsync/internal/review"
	"ccdsync/internal/web/analysis"
	"ccdsync/internal/web/view"
)

func (c *client) post(path string, form url.Values) *httptest.ResponseRecorder {
	return c.do("POST", path, strings.NewReader(form.Encode()), "Content-Type", formType)
}

func (c *client) keys(query string) (keys []string) {
	c.t.Helper()
	for _, n := range decode[listJSON[analysis.Node]](c.t, c.get(apiPath+"/outliers?limit=5000&"+query, 200)).Items {
		keys = append(keys, n.Key)
	}
	return keys
}

// fuzzyJob has outliers of every kind.
func fuzzyJob(t *testing.T) *heldJob {
	return hold(t, builderOf(t, generate.Planted(4, 40, 0.12, 0.03, 1)), 16)
}

func TestAReviewThatIsRefusedWritesNothing(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, token, j)
	const (
		api, bearer = apiPath + "/nodes/checkout/review", "Bearer " + token
		node, row   = pagePath + "/node/review?key=checkout", pagePath + "/outliers/review?key=checkout"
		other       = "http://other.example"
	)
	for _, r := range []struct {
		path, body, authorization, origin string
		status                            int
		words                             string
	}{
		{api, `{"reviewed": true}`, "", "", http.StatusUnauthorized, "token"},
		{node, "do=review", "", "", http.StatusSeeOther, ""}, // to sign in
		{api, `{"reviewed": true}`, bearer, other, http.StatusForbidden, "another site"},
		{node, "do=review", bearer, other, http.StatusForbidden, "another site"},
		{row, "do=review", bearer, other, http.StatusForbidden, "another site"},
		{api, `{}`, bearer, "", http.StatusBadRequest, "any of"},
		{api, `{"reviewed": "yes"}`, bearer, "", http.StatusBadRequest, "any of"},
		{api, `{"reviewed": true, "notes": "a"}`, bearer, "", http.StatusBadRequest, "any of"},
		{api, `{"reviewed": true} {"pin": 1}`, bearer, "", http.StatusBadRequest, "any of"},
		{api, `{"pin": 1.5}`, bearer, "", http.StatusBadRequest, "any of"},
		{api, `{"pin": 999}`, bearer, "", http.StatusBadRequest, "no community 999"},
		{api, `{"pin": -1}`, bearer, "", http.StatusBadRequest, "no community -1"},
		{api, `{"note": "a\u0000b"}`, bearer, "", http.StatusBadRequest, "control characters"},
		{apiPath + "/nodes/nobody/review", `{"note": "a"}`, bearer, "", http.StatusNotFound, "nobody"},
		{apiPath + "/nodes/review", `{"note": "a"}`, bearer, "", http.StatusBadRequest, "by its key"},
		{node, "", bearer, "", http.StatusBadRequest, "what to do"},
		{node, "do=pin", bearer, "", http.StatusBadRequest, "Choose a community"},
		{node, "do=review&note=%ff", bearer, "", http.StatusBadRequest, "UTF-8"},
		{node, "do=save&note=" + strings.Repeat("x", view.LongestNote+1), bearer, "", http.StatusBadRequest, "at most"},
		{row + "&list=reason%3Dnone", "do=review", bearer, "", http.StatusBadRequest, "reason is"},
	} {
		w := c.do("POST", r.path, strings.NewReader(r.body),
			"Authorization", r.authorization, "Origin", r.origin, "Content-Type", formType)
		if w.Code != r.status || len(j.edits) > 0 || !strings.Contains(w.Body.String(), r.words) {
			t.Errorf("%.200v: status %d, and the writes %v\n%.300s", r, w.Code, j.edits, w.Body)
		}
	}
	for _, query := range []string{"since=soon", "reviewed=1", "pinned=false", "columns=note"} {
		name, _, _ := strings.Cut(query, "=")
		contains(t, c.get(apiPath+"/outliers?"+query, 400, "Authorization", bearer), name+" is")
	}
	for err, status := range map[error]int{connector.ErrDenied: 403, connector.ErrUnavailable: 503} {
		j.neo4jErr = err
		if w := c.do("POST", api, strings.NewReader(`{"pin": null}`), "Authorization", bearer); w.Code != status {
			t.Errorf("%v: status %d", err, w.Code)
		}
	}
}

func TestOnlyANoteThatWasEditedIsSaved(t *testing.T) {
	j := sampleJob(t)
	j.reviews = map[string]review.State{"checkout": {Note: "\nfirst\r\nsecond "}, "": {Note: strings.Repeat("x", 40_000)}}
	c := newClient(t, "", j)
	shown := regexp.MustCompile(`name="shown" value="(\w+)"`).FindStringSubmatch(c.get(pagePath+"/node?key=checkout", 200))
	longest := strings.Repeat("🗼", view.LongestNote)
	for _, note := range []string{"first\r\nsecond", "", longest} {
		form := url.Values{"do": {"save"}, "shown": {shown[1]}, "note": {note}}
		if w := c.post(pagePath+"/node/review?key=checkout", form); w.Code != http.StatusSeeOther {
			t.Fatalf("status %d: %s", w.Code, w.Body)
		}
	}
	if len(j.edits) != 2 || *j.edits[0].Note != "" || *j.edits[1].Note != longest {
		t.Errorf("the writes are %.200v", j.edits)
	}
	contains(t, c.get(pagePath+"/node?key=", 200), "can be edited only in Cypher")
}

func TestNextSkipsWhatIsReviewedAndStartsAgainAtTheEnd(t *testing.T) {
	j := fuzzyJob(t)
	c := newClient(t, "", j)
	keys := c.keys("sort=links&reason=bridge")
	j.reviews = map[string]review.State{keys[0]: {Reviewed: true}, keys[2]: {Reviewed: true}}
	j.state.Version++
	list := url.Values{"sort": {"links"}, "reason": {"bridge"}}
	next := func(key string) string {
		path := strings.Replace(view.NodeURL("default", key, list), "?", "/review?", 1)
		return c.post(path, url.Values{"do": {"next"}}).Header().Get("Location")
	}
	for from, to := range map[int]int{0: 1, 1: 3, 2: 3, len(keys) - 1: 1} {
		if got, want := next(keys[from]), view.NodeURL("default", keys[to], list); got != want {
			t.Errorf("row %d leads to %s, want %s", from, got, want)
		}
	}
	for _, key := range keys[2:] {
		j.reviews[key] = review.State{Reviewed: true}
	}
	j.state.Version++
	if got := next(keys[1]); got != view.ListURL("default", list) || len(j.edits) > 0 {
		t.Errorf("the last node leads to %s, after the writes %v", got, j.edits)
	}
}

func TestTheButtonOfAGroupMarksThoseThatItStoodFor(t *testing.T) {
	j := fuzzyJob(t)
	c := newClient(t, "", j)
	form := regexp.MustCompile(`action="([^"]*key=([^"&]*))"\s+data-name="the group[^>]*>((<input[^>]*>)+)`).
		FindStringSubmatch(c.get(pagePath+"/outliers?reason=group", 200))
	if form == nil {
		t.Fatal("the list has no group")
	}
	fields, want := url.Values{"do": {"review"}}, c.keys("sort=review&group="+form[2])
	for _, input := range regexp.MustCompile(`value="([^"]*)"`).FindAllStringSubmatch(form[3], -1) {
		fields.Add("with", input[1])
	}
	// The second time, the first node has gone.
	for skip, first := range []string{form[2], "gone"} {
		j.edits = nil
		w := c.post(strings.TrimSuffix(html.UnescapeString(form[1]), form[2])+first, fields)
		var marked []string
		for _, edit := range j.edits {
			marked = append(marked, edit.key)
		}
		if len(want) < 2 || !slices.Equal(marked, want[skip:]) ||
			w.Header().Get("Location") != pagePath+"/outliers?reason=group" {
			t.Errorf("%v were marked, want %v; the answer is %v", marked, want[skip:], w.Header())
		}
	}
}

func TestTheOverviewGivesAGroupOneRow(t *testing.T) {
	j := fuzzyJob(t)
	c := newClient(t, "", j)
	bridges := map[string]review.State{}
	for _, key := range c.keys("reason=bridge") {
		bridges[key] = review.State{Reviewed: true}
	}
	j.view = j.View().WithReviews(bridges)
	row := regexp.MustCompile(`key=([^"&]*)"[^\n]* <span class="soft">and (\d+) more`).
		FindStringSubmatch(c.get(pagePath, 200))
	if row == nil || row[2] != fmt.Sprint(len(c.keys("group="+row[1]))-1) {
		t.Errorf("the first group is shown as %q", row)
	}
}

func TestThePageHidesWhatIsReviewedAndTheAPIDoesNot(t *testing.T) {
	j := fuzzyJob(t)
	c := newClient(t, "", j)
	all := c.keys("sort=review")
	j.reviews = map[string]review.State{
		all[0]: {Reviewed: true, OutlierSince: time.Now()}, all[1]: {OutlierSince: time.Now()},
		all[2]: {OutlierSince: time.Now().AddDate(0, 0, -2), Pin: 999},
	}
	j.state.Version++
	for query, want := range map[string][]string{
		"": all, "reviewed=any": all, "reviewed=false": all[1:], "reviewed=true": all[:1], "since=1d": all[:2],
		"since=2001-01-01&reviewed=false": all[1:3], "pinned=true": all[2:3], "pinned=true&min_gamma=1": nil,
	} {
		if got := c.keys("sort=review&" + query); !slices.Equal(got, want) {
			t.Errorf("%s gives %v, want %v", query, got, want)
		}
	}
	link := "key=" + all[0] + `"`
	for page, listed := range map[string]bool{"": false, "/outliers": false, "/outliers?min_gamma=0": true} {
		if strings.Contains(c.get(pagePath+page, 200), link) != listed {
			t.Errorf("the page %q should list the reviewed node: %t", page, listed)
		}
	}
	if body := c.get(pagePath+"/outliers", 200); strings.Count(body, ">New<") != 1 {
		t.Errorf("one node is new, but the page is\n%s", body)
	}
	contains(t, c.get(pagePath+"/node?key="+all[2], 200), "names no community")
	for _, key := range all {
		j.reviews[key] = review.State{Reviewed: true}
	}
	j.state.Version++
	contains(t, c.get(pagePath, 200), "Every outlier has been reviewed")
}

func TestNotesStayText(t *testing.T) {
	db, keys := loadSample(t), append([]string{"", ".."}, awkward...)
	db.Query(t, "UNWIND $keys AS key CREATE (:Service {id: key})", map[string]any{"keys": keys})
	l := serve(t, db, token, serviceJob())
	send := func(key string, edit map[string]any) string {
		t.Helper()
		path := apiPath + "/nodes/" + url.PathEscape(key) + "/review"
		if strings.Trim(key, ".") == "" {
			path = apiPath + "/nodes/review?key=" + key
		}
		text, _ := json.Marshal(edit)
		status, body := l.send(t, "POST", path, string(text))
		if status != http.StatusOK {
			t.Fatalf("%s: status %d\n%s", path, status, body)
		}
		return body
	}
	noteOf := func(key string) string { return strings.TrimSpace(key + "'}) DETACH DELETE n // </textarea><script>") }
	for _, key := range keys {
		send(key, map[string]any{"note": noteOf(key), "reviewed": true})
		stored := db.Value(t, "MATCH (n:Service {id: $key}) RETURN n.ccdNote", map[string]any{"key": key})
		if stored != noteOf(key) {
			t.Errorf("the note of %q is stored as %q", key, stored)
		}
		page := l.get(t, view.NodeURL("default", key, nil))
		inField := regexp.MustCompile(`(?s)<textarea[^>]*>([^<]*)</textarea>`).FindStringSubmatch(page)
		if inField == nil || html.UnescapeString(inField[1]) != noteOf(key) || damage.MatchString(page) {
			t.Errorf("the page of %q has %q", key, inField)
		}
	}
	if page := l.get(t, pagePath+"/outliers?reviewed=true"); damage.MatchString(page) ||
		strings.Count(page, "DETACH DELETE n // &lt;/textarea") != len(keys) {
		t.Errorf("the list is\n%s", page)
	}
	download := l.get(t, apiPath+"/outliers?reviewed=true&format=csv&columns=review")
	rows, err := csv.NewReader(strings.NewReader(download)).ReadAll()
	if err != nil || len(rows) != 1+len(keys) || !slices.Equal(rows[0][7:], reviewColumns) {
		t.Fatalf("%v in\n%s", err, download)
	}
	for i, key := range slices.Sorted(slices.Values(keys)) {
		want := noteOf(key)
		if strings.ContainsAny(want[:1], "=+-@") {
			want = "'" + want
		}
		if row := rows[1+i]; row[7] != "true" || row[8] != want || row[10] == "" {
			t.Errorf("the row of %q is %q", key, row)
		}
	}

	contains(t, send("..", map[string]any{"pin": 1, "note": nil}), `{"key":"..","note":"","pin":1,"reviewed":true}`)
	db.Query(t, "CALL ccd.await('default', $ms)", map[string]any{"ms": patience.Milliseconds()})
	contains(t, l.get(t, apiPath+"/nodes?key=.."), `"community":1,`, `"outlier":false`, `"pin":1`, `"previous":`)
	for _, query := range []string{
		"reviewed=true", "reviewed=false", "pinned=true", "pinned=true&min_gamma=0.5", "since=1h&min_gamma=0",
		fmt.Sprint("reviewed=any&since=", time.Now().Add(-time.Hour).UTC().Format(time.RFC3339)),
	} {
		l.sameRows(t, "default", query)
	}
}
