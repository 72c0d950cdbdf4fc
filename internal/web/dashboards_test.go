package web

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"ccdsync/config"
	"ccdsync/internal/testsupport/testenv"
)

// The files in procedures/dashboards are tested here, where a synced database
// and the real /metrics are at hand.

func dashboardFile(t *testing.T, name string) string {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "procedures", "dashboards", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// columnStarts has how the text of a column begins if it follows the job's key, caption and names.
var columnStarts = map[string]string{
	"node": "caption ", "key": "key ", "name": "named in default", "community": "named in default #",
	"runnerUp": "named in default #",
}

// fills checks that a query gives each of its columns a value in some row, since
// Cypher reads a misspelt property as null.
func (l *live) fills(t *testing.T, cypher string, params map[string]any, columns ...string) {
	t.Helper()
	filled := map[string]bool{}
	for _, column := range columns {
		filled[column] = false
	}
	rows := l.db.Query(t, cypher, params)
	for _, row := range rows {
		for column, value := range row {
			filled[column] = filled[column] || value != nil
			if text, ok := value.(string); ok && !strings.HasPrefix(text, columnStarts[column]) {
				t.Errorf("%s is %q from\n%s", column, text, cypher)
			}
		}
	}
	for column, ok := range filled {
		if !ok {
			t.Errorf("no value for %s from\n%s", column, cypher)
		}
	}
	if len(rows) == 0 {
		t.Errorf("no rows from\n%s", cypher)
	}
}

var metricPattern = regexp.MustCompile(`\bccd_[a-z_]+`)

// exist checks each metric that an expression names.
func exist(t *testing.T, expression, scraped string) {
	t.Helper()
	for _, name := range metricPattern.FindAllString(expression, -1) {
		if name != "ccd_job" && !strings.Contains(scraped, "\n"+name+"{") {
			t.Errorf("%s names %s, which /metrics lacks", expression, name)
		}
	}
}

func TestShippedDashboards(t *testing.T) {
	job := serviceJob()
	job.Write.Prefix = "team" // they must find the prefix by themselves
	job.Scope.Key, job.Scope.Caption = "code", config.Caption{"": {"shown as"}}
	other := serviceJob()
	other.Name = "other"
	db := loadSample(t)
	db.Query(t, "MATCH (n:Service) SET n.code = 'key ' + n.id, n.`shown as` = 'caption ' + n.id, n.name = 'unused'", nil)
	l := serve(t, db, "", job, other)
	db.Query(t, "MATCH (c:CCDCommunity) SET c.customName = 'named in ' + c.job", nil)
	scraped := l.get(t, "/metrics")

	t.Run("Grafana", func(t *testing.T) {
		board := decode[struct {
			Templating struct{ List []struct{ Query string } }
			Panels     []struct {
				Title   string
				Options struct{ XField string }
				Targets []struct{ Expr, CypherQuery string }
			}
		}](t, dashboardFile(t, "grafana.json"))
		for _, variable := range board.Templating.List {
			exist(t, variable.Query, scraped)
		}
		for _, panel := range board.Panels {
			for _, target := range panel.Targets {
				if target.CypherQuery != "" {
					l.fills(t, strings.ReplaceAll(target.CypherQuery, "$ccd_job", job.Name), nil,
						strings.Fields(panel.Options.XField)...)
				} else if exist(t, target.Expr, scraped); !metricPattern.MatchString(target.Expr) {
					t.Errorf("%s asks for nothing of ours", panel.Title)
				}
			}
		}
		if len(board.Panels) == 0 {
			t.Error("no panels")
		}
	})

	t.Run("NeoDash", func(t *testing.T) {
		board := decode[struct {
			Settings struct{ Parameters map[string]any }
			Pages    []struct {
				Reports []struct {
					Type, Query string
					Selection   struct{ Index, Value string }
					Settings    struct{ EntityType string }
				}
			}
		}](t, dashboardFile(t, "neodash.json"))
		params := board.Settings.Parameters
		params["input"] = "" // what has been typed into a selector
		params["neodash_ccdcommunity_id"] = l.db.Value(t, "MATCH (n {teamOutlier: true}) RETURN min(n.teamCommunity)", nil)
		for _, page := range board.Pages {
			for _, report := range page.Reports {
				if report.Type != "text" {
					l.fills(t, report.Query, params, strings.Fields(report.Selection.Index+" "+report.Selection.Value)...)
				}
				if report.Settings.EntityType == "CCDCommunity" {
					offered := fmt.Sprint(db.Query(t, report.Query, params))
					if !strings.Contains(offered, "named in default") || strings.Contains(offered, "named in other") {
						t.Errorf("the picker offers %s", offered)
					}
				}
			}
		}
		if len(board.Pages) == 0 {
			t.Error("no pages")
		}
	})

	t.Run("alerts", func(t *testing.T) {
		var file struct {
			Groups []struct{ Rules []struct{ Expr string } }
		}
		if err := yaml.Unmarshal([]byte(dashboardFile(t, "alerts.yml")), &file); err != nil || len(file.Groups) == 0 {
			t.Fatalf("%d groups: %v", len(file.Groups), err)
		}
		for _, rule := range file.Groups[0].Rules {
			exist(t, rule.Expr, scraped)
		}
	})
}
