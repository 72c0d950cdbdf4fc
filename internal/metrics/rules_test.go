package metrics

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ccdsync/internal/testsupport/testenv"
)

// The shipped alert rules and Grafana's status panel are evaluated by Prometheus's own promtool.

type object = map[string]any

func shipped(t *testing.T, name string) (path string, content []byte) {
	path = filepath.Join(testenv.Root(), "procedures", "dashboards", name)
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, content
}

// A history has, for some series, their values minute by minute in promtool's notation.
type history map[string]string

// expect returns a test that an expression has one value, at some time in a history.
func (h history) expect(name, at, expression string, value int) object {
	series := []object{}
	for metric, values := range h {
		series = append(series, object{"series": metric, "values": values})
	}
	return object{"name": name, "interval": "1m", "input_series": series, "promql_expr_test": []object{{
		"expr": expression, "eval_time": at, "exp_samples": []object{{"labels": "{}", "value": value}},
	}}}
}

func promtool(t *testing.T, rules []string, tests []object) {
	t.Helper()
	program, err := exec.LookPath("promtool")
	if err != nil {
		testenv.Missing(t, "promtool is not on PATH; it is in Debian's prometheus package")
	}
	file := filepath.Join(t.TempDir(), "tests.json")
	content, err := json.Marshal(object{"rule_files": rules, "evaluation_interval": "5m", "tests": tests})
	if err == nil {
		err = os.WriteFile(file, content, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	if out, err := exec.CommandContext(t.Context(), program, "test", "rules", file).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}

func TestEachAlertFiresWhenItShouldAndOnlyThen(t *testing.T) {
	const a, b = `{ccd_job="j",instance="a"}`, `{ccd_job="j",instance="b"}`
	dayApart := func(outliers, nodes [2]int) history {
		return history{
			"ccd_outliers" + a: fmt.Sprintf("%dx1400 %dx100", outliers[0], outliers[1]),
			"ccd_nodes" + a:    fmt.Sprintf("%dx1400 %dx100", nodes[0], nodes[1]),
		}
	}
	const errors = `ccd_errors_total{ccd_job="j",instance="a",class=%q}`
	cases := []struct {
		name, at string
		history  history
		fires    string
	}{
		{"down", "20m", history{`up{job="ccd-sync"}`: "1x5 0x20"}, "CcdSyncDown"},
		{"restarted", "20m", history{`up{job="ccd-sync"}`: "1x17 0x3"}, ""},
		{"failing", "20m", history{"ccd_failing" + a: "1x20"}, "CcdJobFailing"},
		{"failing briefly", "20m", history{"ccd_failing" + a: "0x13 1x7"}, ""},
		{"lagging", "20m", history{"ccd_lag_seconds" + a: "0+60x20"}, "CcdJobLagging"},
		{"busy", "20m", history{"ccd_lag_seconds" + a: "200x20"}, ""},
		{"never synced", "70m", history{"ccd_last_success_timestamp_seconds" + a: "0x70", "ccd_standby" + a: "0x70"},
			"CcdJobNeverSynced"},
		{"standby", "70m", history{"ccd_last_success_timestamp_seconds" + a: "0x70", "ccd_standby" + a: "1x70"}, ""},
		{"erring", "60m", history{fmt.Sprintf(errors, "busy"): "0+1x60", "ccd_failing" + a: "0x60"}, "CcdFrequentErrors"},
		{"cancelled", "60m", history{fmt.Sprintf(errors, "canceled"): "0+1x60", "ccd_failing" + a: "0x60"}, ""},
		{"weak", "70m", history{"ccd_weak_structure" + a: "1x70"}, "CcdWeakStructure"},
		{"weak briefly", "70m", history{"ccd_weak_structure" + a: "0x40 1x30"}, ""},
		{"a small share doubles", "25h", dayApart([2]int{251, 600}, [2]int{7624, 7624}), "CcdOutliersRising"},
		{"a large share grows", "25h", dayApart([2]int{2000, 2700}, [2]int{10000, 10000}), "CcdOutliersRising"},
		{"from none", "25h", dayApart([2]int{0, 40}, [2]int{10000, 10000}), "CcdOutliersRising"},
		{"wobble", "25h", dayApart([2]int{251, 290}, [2]int{7624, 7624}), ""},
		{"a handful", "25h", dayApart([2]int{1, 5}, [2]int{50, 50}), ""},
		{"the graph grows alike", "25h", dayApart([2]int{251, 600}, [2]int{7624, 18000}), ""},
		{"a rise across a takeover", "25h", history{
			"ccd_outliers" + a: "251x700", "ccd_nodes" + a: "7624x700",
			"ccd_outliers" + b: "_x700 600x800", "ccd_nodes" + b: "_x700 7624x800",
		}, "CcdOutliersRising"},
	}
	path, rules := shipped(t, "alerts.yml")
	var tests []object
	tested := map[string]bool{}
	for _, c := range cases {
		firing, want := `ALERTS{alertstate="firing"}`, 0
		if tested[c.fires] = true; c.fires != "" {
			firing, want = fmt.Sprintf(`ALERTS{alertstate="firing",alertname=%q}`, c.fires), 1
		}
		tests = append(tests, c.history.expect(c.name, c.at, "count("+firing+") or vector(0)", want))
	}
	for _, rule := range regexp.MustCompile(`alert: (\w+)`).FindAllSubmatch(rules, -1) {
		if !tested[string(rule[1])] {
			t.Errorf("no case fires %s", rule[1])
		}
	}
	promtool(t, []string{path}, tests)
}

func TestGrafanasStatusIsNeverBlank(t *testing.T) {
	var board struct {
		Panels []struct {
			Targets     []struct{ Expr string }
			FieldConfig struct {
				Defaults struct {
					Mappings []struct {
						Options map[int]struct{ Text, Color string }
					}
				}
			}
		}
	}
	_, content := shipped(t, "grafana.json")
	if err := json.Unmarshal(content, &board); err != nil {
		t.Fatal(err)
	}
	const failing, standby = `ccd_failing{ccd_job="j"}`, `ccd_standby{ccd_job="j"}`
	panel := board.Panels[0]
	values := map[string]int{}
	for value, look := range panel.FieldConfig.Defaults.Mappings[0].Options {
		values[look.Text+" in "+look.Color] = value
	}
	var tests []object
	for look, h := range map[string]history{
		"OK in green":            {failing: "0x10", standby: "0x10", `ccd_standby{ccd_job="j",instance="b"}`: "1x10"},
		"Failing in red":         {failing: "1x10", standby: "0x10"},
		"Standby only in orange": {failing: "0x10", standby: "1x10"},
		"Down in red":            {failing: "0x8 stale", standby: "0x8 stale", `ccd_standby{ccd_job="other"}`: "0x10"},
	} {
		value, ok := values[look]
		if !ok {
			t.Errorf("the panel never shows %s", look)
		}
		tests = append(tests, h.expect(look, "10m", strings.ReplaceAll(panel.Targets[0].Expr, "$ccd_job", "j"), value))
	}
	promtool(t, []string{}, tests)
}
