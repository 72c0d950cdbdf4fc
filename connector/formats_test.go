package connector

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestEachFormatHasAFixtureAndThePluginReadsTheLast(t *testing.T) {
	for i, format := range recordFormats {
		if format.version != int64(i+1) {
			t.Errorf("row %d has the version %d", i, format.version)
		}
		if _, err := os.Stat(fmt.Sprintf("../internal/faults/testdata/format%d.cypher", format.version)); err != nil {
			t.Error(err)
		}
	}
	plugin, err := os.ReadFile("../procedures/src/main/java/ccdsync/plugin/Job.java")
	want := fmt.Sprintf("FORMAT_VERSION = %d;", recordFormats.current())
	if err != nil || !strings.Contains(string(plugin), want) {
		t.Errorf("the plugin lacks %q: %v", want, err)
	}
}

func TestMigrationsRunInOrderFromTheStoredVersion(t *testing.T) {
	step := func(name string) func(map[string]any) {
		return func(p map[string]any) { p["steps"] = p["steps"].(string) + name }
	}
	table := formatTable{{version: 1}, {2, step("2")}, {version: 3}, {4, step("4")}}
	for stored, want := range map[int64]string{0: "24", 1: "24", 2: "4", 4: "", 5: ""} {
		properties := map[string]any{"steps": ""}
		if table.migrate(properties, stored); properties["steps"] != want {
			t.Errorf("from version %d, the steps were %q, want %q", stored, properties["steps"], want)
		}
	}
}
