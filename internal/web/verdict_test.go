package web

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ccdsync/internal/generate"
	"ccdsync/internal/web/analysis"
)

var (
	verdictPattern = regexp.MustCompile(`(?s)<p id="verdict".*?</p>`)
	pullPattern    = regexp.MustCompile(`(?s)<td class="community most">.*?>(#\d+)</a>.*?<span>(.*?)</span>`)
	restPattern    = regexp.MustCompile(`(?s)None of these.*?<span>(.*?)</span>`)
	tagPattern     = regexp.MustCompile(`<[^>]*>`)
	claimPattern   = regexp.MustCompile(`(#\d+)[^#%]*? in (?:only )?(\S+%)`)
)

func TestTheSentenceAgreesWithTheTableUnderIt(t *testing.T) {
	network, err := generate.LFR(generate.DefaultLFR(150, 0.6), 1)
	if err != nil {
		t.Fatal(err)
	}
	c := newClient(t, "", hold(t, builderOf(t, network), 16))
	size := func(share string) int {
		n, _ := strconv.Atoi(strings.TrimSuffix(strings.NewReplacer("&lt;", "", "&gt;", "").Replace(share), "%"))
		return n
	}
	outvoted := 0
	for _, n := range decode[listJSON[analysis.Node]](t, c.get(apiPath+"/outliers?min_gamma=0&limit=150", 200)).Items {
		page := c.get(pagePath+"/node?key="+n.Key, 200)
		sentence := tagPattern.ReplaceAllString(verdictPattern.FindString(page), "")
		rows, shares := pullPattern.FindAllStringSubmatch(page, -1), map[string]string{}
		for _, row := range rows {
			shares[row[1]] = row[2]
		}
		var named []string
		for _, claim := range claimPattern.FindAllStringSubmatch(sentence, -1) {
			if named = append(named, claim[1]); shares[claim[1]] != claim[2] {
				t.Errorf("%s: %q is over the table %v", n.Key, sentence, shares)
			}
		}
		own, rival := size(shares[fmt.Sprint("#", n.Community)]), 0
		for _, row := range rows[1:] {
			rival = max(rival, size(row[2]))
		}
		if len(named) == 0 || rival > 5 && !slices.ContainsFunc(named[1:], func(id string) bool {
			return size(shares[id]) == rival
		}) || strings.Contains(sentence, "more often") != (rival > own) {
			t.Errorf("%s: %q leaves out the main rival in %v", n.Key, sentence, shares)
		}
		if rest := restPattern.FindStringSubmatch(page); rest != nil && size(rest[1]) > 5 {
			contains(t, sentence, "In "+rest[1]+" it was with none")
		}
		if rival > own {
			outvoted++
		}
	}
	if outvoted == 0 {
		t.Error("no node joins another community more often than its own")
	}
}
