package connector

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestEachFormatHasAFixtureAndThePluginReadsTheLast(t *testing.T) {
	for version := 1; version <= recordFormat; version++ {
		if _, err := os.Stat(fmt.Sprintf("../internal/faults/testdata/format%d.cypher", version)); err != nil {
			t.Error(err)
		}
	}
	plugin, err := os.ReadFile("../procedures/src/main/java/ccdsync/plugin/Job.java")
	want := fmt.Sprintf("FORMAT_VERSION = %d;", recordFormat)
	if err != nil || !strings.Contains(string(plugin), want) {
		t.Errorf("the plugin lacks %q: %v", want, err)
	}
}
