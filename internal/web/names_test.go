package web

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"ccdsync/connector"
	"ccdsync/internal/mirror"
)

func namedJob(t *testing.T) *heldJob {
	j := sampleJob(t)
	j.descriptions = map[int64]mirror.Description{}
	for _, k := range j.model.AllCommunities() {
		j.descriptions[k.ID] = mirror.Description{Name: fmt.Sprint(awkward[k.ID%3], " named", k.ID)}
	}
	return j
}

func TestNoPageShowsACommunityByItsNumberAlone(t *testing.T) {
	j := namedJob(t)
	c := newClient(t, "", j)
	// The rim of a node's drawing has numbers, with a legend under it.
	noProse, number := regexp.MustCompile(`(?s)<text.*?</text>|<[^>]*>|&#\d+;`), regexp.MustCompile(`(\S*) ?#(\d)\b`)
	for _, page := range []string{
		"", "/outliers", "/communities", "/communities/1", "/map", "/map?community=1&expand=checkout", "/coreness",
		"/history", "/node?key=checkout",
	} {
		j.descriptionReads = 0
		prose := noProse.ReplaceAllString(strings.ReplaceAll(c.get(pagePath+page, 200), "</a>", " "), "")
		mentions := number.FindAllStringSubmatch(prose, -1)
		for _, m := range mentions {
			if m[1] != "named"+m[2] {
				t.Errorf("%s has %q", page, m[0])
			}
		}
		if len(mentions) == 0 || j.descriptionReads > 2 {
			t.Errorf("%s names %d communities in %d queries", page, len(mentions), j.descriptionReads)
		}
	}
	crawl(c, "/")
	j.neo4jErr = errors.New("away")
	contains(t, c.get(pagePath+"/map", 200), "communities by their numbers", ">#1</a>")
}

func TestADownloadReadsOnlyWhatItPrints(t *testing.T) {
	j := namedJob(t)
	c := newClient(t, "", j)
	for _, list := range []string{"/outliers", "/events"} {
		if c.get(apiPath+list+"?format=csv", 200); j.descriptionReads > 0 {
			t.Errorf("%s reads descriptions", list)
		}
	}
	contains(t, c.get(apiPath+"/communities", 200), "named1")
}

const formType = "application/x-www-form-urlencoded"

func TestARenameThatIsRefusedWritesNothing(t *testing.T) {
	j := sampleJob(t)
	c := newClient(t, token, j)
	const page, api, bearer = pagePath + "/communities/1/name", apiPath + "/communities/1/name", "Bearer " + token
	for _, r := range []struct {
		path, body, authorization, origin string
		status                            int
	}{
		{api, `{"name": "a"}`, "", "", http.StatusUnauthorized},
		{page, "name=a", "", "", http.StatusSeeOther}, // to sign in
		{api, `{"name": "a"}`, bearer, "http://other.example", http.StatusForbidden},
		{page, "name=a", bearer, "http://other.example", http.StatusForbidden},
		{api, `{}`, bearer, "", http.StatusBadRequest},
		{api, `{"name": "a", "note": "b"}`, bearer, "", http.StatusBadRequest},
		{api, `{"name": "two\nlines"}`, bearer, "", http.StatusBadRequest},
		{apiPath + "/communities/0/name", `{"name": "a"}`, bearer, "", http.StatusBadRequest},
		{page, "", bearer, "", http.StatusBadRequest},
		{page, "name=%ff", bearer, "", http.StatusBadRequest},
		{page, "name=" + url.QueryEscape(strings.Repeat("é", 201)), bearer, "", http.StatusBadRequest},
	} {
		w := c.do("POST", r.path, strings.NewReader(r.body),
			"Authorization", r.authorization, "Origin", r.origin, "Content-Type", formType)
		if w.Code != r.status || j.renames > 0 {
			t.Errorf("%+v: status %d, and %d writes", r, w.Code, j.renames)
		}
	}
	for err, status := range map[error]int{connector.ErrDenied: 403, connector.ErrUnavailable: 503} {
		j.neo4jErr = err
		if w := c.do("POST", api, strings.NewReader(`{"name": "a"}`), "Authorization", bearer); w.Code != status {
			t.Errorf("%v: status %d", err, w.Code)
		}
	}
}
