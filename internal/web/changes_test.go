package web

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"ccdsync/config"
	"ccdsync/engine"
	"ccdsync/internal/history"
	"ccdsync/internal/mirror"
)

// sampleHistory has a split by edits ten days ago, and a merge by a full run an hour ago, which moved checkout and
// the awkward keys. Community 99 has ended.
func sampleHistory(t testing.TB, bounds config.History) *history.History {
	now := time.Now()
	log, err := history.Open(t.TempDir(), bounds, now)
	if err != nil {
		t.Fatal(err)
	}
	split := &history.Batch{Time: now.Add(-240 * time.Hour), Cause: history.Edits}
	log.NoteEvent(split, engine.Event{Kind: "split", Community: 1, Others: []int64{99}, Size: 30})
	log.Note(split, history.Change{Kind: history.BecameOutlier, Key: "..", Community: 1, Gamma: 0.5, Reason: "bridge"})
	log.Add(split, history.Figures{Nodes: 100, Communities: 7, Outliers: 4, Modularity: 0.5})

	merge := &history.Batch{
		Time: now.Add(-time.Hour), Cause: history.FullRun, Why: "a refresh was asked for",
		Communities: []history.Community{
			{ID: 99, Name: "<script>Ended", SizeBefore: 16}, {ID: 1, SizeBefore: 30, Size: 46},
		},
	}
	log.NoteEvent(merge, engine.Event{Kind: "merge", Community: 1, Others: []int64{99}, Size: 46})
	for _, key := range append([]string{"checkout"}, awkward...) {
		log.Note(merge, history.Change{Kind: history.Moved, Key: key, Previous: 99, Community: 1})
	}
	log.Note(merge, history.Change{Kind: history.Settled, Key: "..", Previous: 1, Community: 1})
	log.Add(merge, history.Figures{Nodes: 100, Communities: 6, Outliers: 3, Modularity: 0.45})
	return log.History()
}

type changesJSON struct {
	listJSON[history.ChangeRecord]
	Counts  history.Counts
	Partial bool
	Missing string
}

func TestChangesAreListedSinceATime(t *testing.T) {
	j := sampleJob(t)
	j.descriptions = map[int64]mirror.Description{1: {Name: "=Till"}}
	c := newClient(t, "", j)
	fiveDaysAgo := time.Now().UTC().Add(-120 * time.Hour)
	for query, want := range map[string]int{
		"": 18, "since=11d": 18, "since=7d": 17, "since=30m": 0, "since=7d&kind=settled": 1, "kind=became_outlier": 1,
		"since=" + fiveDaysAgo.Format(time.RFC3339): 17, "since=" + fiveDaysAgo.Format(time.DateOnly): 17,
	} {
		if got := decode[changesJSON](t, c.get(apiPath+"/changes?"+query, 200)); got.Total != want || got.Partial {
			t.Errorf("%q gives %d changes, want %d; partial is %v", query, got.Total, want, got.Partial)
		}
	}
	contains(t, c.get(apiPath+"/changes?since=7d", 200), `"key":"checkout","name":"Check \u003cout\u003e`,
		`"community":{"id":1,"name":"=Till","size_before":30,"size":46}`, `"cause":"full_run"`, `"partial":false`,
		`"counts":{"moved":16,"became_outliers":0,"settled":1,"events":1}`)
	contains(t, c.get(apiPath+"/changes?format=csv", 200),
		",moved,'=1+1,'=1+1,99,<script>Ended,1,'=Till,46,0.00,,full_run")
	released, _, _ := strings.Cut(c.get(apiPath+"/events?format=csv", 200), "\n")
	contains(t, c.get(apiPath+"/changes/communities?format=csv", 200), released+",name,cause,level\n",
		",merge,1,99,46,'=Till,full_run,0\n", ",split,1,99,30,'=Till,edits,0\n")
	contains(t, c.get(apiPath+"/trend?since=7d&format=csv", 200), "modularity\n", ",16,0,1,1,100,6,3,0.45\n")

	contains(t, c.get(apiPath+"/changes?since=last+week", 400), "such as 7d")
	contains(t, c.get(apiPath+"/changes?kind=left", 400), "moved, became_outlier, settled")
	contains(t, c.get(pagePath+"/history?kind=events&offset=-1", 400), "from 0")
	contains(t, newClient(t, "", &heldJob{config: config.DefaultJob()}).get(apiPath+"/changes", 503), "not_synced")
}

func TestTheHistoryPageNamesAndSizesWhatChanged(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	week := c.get(pagePath+"/history", 200)
	contains(t, week, "&lt;script&gt;Ended", "(had 16 nodes)", "then had 46 nodes", "Because a refresh was asked for",
		"Check &lt;out&gt;", "Outliers: 4 to <b>3</b>", "Modularity: 0.50 to <b>0.45</b>", "16 moves")
	if strings.Contains(week, "gave off") || strings.Contains(week, "is partial") {
		t.Errorf("the week has the split, or is partial:\n%s", week)
	}
	contains(t, c.get(pagePath+"/history?since=30d", 200), "gave off", "became an outlier", ">Edits<")
	// A community's own page has the name that only the history still knows.
	contains(t, c.get(pagePath+"/communities/99", 200), "&lt;script&gt;Ended")
	// A new name shows, and so does that of a community which has come back.
	j.descriptions = map[int64]mirror.Description{1: {Name: "Renamed"}, 99: {Name: "Returned"}}
	for _, path := range []string{pagePath + "/history", apiPath + "/changes", apiPath + "/changes/communities"} {
		if got := c.get(path, 200); !strings.Contains(got, "Renamed") || !strings.Contains(got, "Returned") {
			t.Errorf("%s has the wrong names:\n%s", path, got)
		}
	}
	for _, since := range []string{"0s", "1m", "36d", "99999d", "0001-01-01", "9999-12-31"} {
		crawl(c, pagePath+"/history?since="+since)
	}
}

func TestAPartialAnswerSaysSo(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	for _, want := range []struct {
		bounds             config.History
		since, why, except string
	}{
		{config.History{Keep: 48 * time.Hour, MaxChanges: 1000}, "30d", "older than history.keep", "7d"},
		{config.History{Keep: 720 * time.Hour, MaxChanges: 50}, "7d", "have 7 of the 18 changes", "30m"},
	} {
		j.history = sampleHistory(t, want.bounds)
		contains(t, c.get(pagePath+"/history?since="+want.since, 200), "This history is partial.", want.why)
		for _, list := range []string{"/changes", "/changes/communities"} {
			contains(t, c.get(apiPath+list+"?since="+want.since, 200), `"partial":true`, want.why)
			for since, partial := range map[string]string{want.since: "true", want.except: "false"} {
				w := c.do("GET", apiPath+list+"?format=csv&since="+since, nil)
				if got := w.Header().Get("Ccd-Partial"); got != partial {
					t.Errorf("%s since %s under %+v: Ccd-Partial is %q", list, since, want.bounds, got)
				}
			}
		}
	}
}

func TestTimesAreReadAsPeopleWriteThem(t *testing.T) {
	now := time.Date(2026, 3, 8, 9, 0, 0, 0, time.UTC)
	for _, text := range []string{
		"7d", "168h", "2026-03-01T09:00:00Z", "2026-03-01T09:00:00.000Z", "2026-03-01 09:00", " 2026-03-01T09:00:00 ",
		"2026-03-01T11:00:00+02:00", "2026-03-01T11:00:00 02:00", "2026-03-01 04:00 -05:00", "2026-03-01T09:00Z",
	} {
		if got, err := parseSince(text, now); err != nil || !got.Equal(now.AddDate(0, 0, -7)) {
			t.Errorf("%q is %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"7", "-7d", "NaNd", "1e9d", "01/03/2026", "2026-02-30", "1772355600", "2026-03-01 x"} {
		if got, err := parseSince(text, now); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("%q", text)) {
			t.Errorf("%q is %v, %v", text, got, err)
		}
	}
}

func TestRecomputeAsksFirst(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, "", j)
	if overview := c.get(pagePath, 200); strings.Contains(overview, "/refresh") {
		t.Error("the overview starts a full run by itself")
	}
	contains(t, c.get(pagePath+"/recompute", 200), `method="post" action="`+pagePath+`/refresh"`)
	if j.refreshes != 0 {
		t.Error("asking started a full run")
	}
}
