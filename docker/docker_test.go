// Package docker holds the deployment files. Its tests need no container
// engine: they keep the files in step with the program.
package docker

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestBuildContextHoldsEveryPackage(t *testing.T) {
	out, err := exec.Command("go", "list", "-deps", "ccdsync/cmd/ccd-sync").Output()
	if err != nil {
		t.Fatal(err)
	}
	rules := strings.Fields(read(t, "../.dockerignore"))
	folders := regexp.MustCompile(`(?m)^ccdsync/([^/\n]+)`).FindAllStringSubmatch(string(out), -1)
	if len(folders) == 0 {
		t.Fatalf("go list named none of our packages:\n%s", out)
	}
	for _, folder := range folders {
		if !slices.Contains(rules, "!"+folder[1]) {
			t.Errorf(".dockerignore hides %s, which the binary imports", folder[1])
		}
	}
}

func TestBuildImageHasTheModulesGo(t *testing.T) {
	release := regexp.MustCompile(`(?m)^go (\d+\.\d+)`).FindStringSubmatch(read(t, "../go.mod"))[1]
	if !strings.Contains(read(t, "Dockerfile"), " golang:"+release+" ") {
		t.Errorf("the Dockerfile does not build with Go %s", release)
	}
}
