// Package testenv finds what tests need outside the checkout, and decides
// whether its absence is a skip or a failure.
package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Root returns the folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Missing skips a test that needs something a user may lack. Under CI, where
// nothing may skip, it fails the test instead.
func Missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("cannot skip under CI: %s", why)
	}
	t.Skip(why)
}

// Data returns the path of a published network. Their licences keep them out
// of the repository, so they are looked up in CCD_DATA, or else in shared/data
// beside the checkout.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("CCD_DATA")
	if dir == "" {
		dir = filepath.Join(Root(), "..", "shared", "data")
	}
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the published network "+name+" is absent; set CCD_DATA to its folder")
	}
	return path
}
