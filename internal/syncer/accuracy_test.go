//go:build !race

package syncer_test

import "testing"

func TestAccuracyPublishedNetworksRoundTrip(t *testing.T) {
	for _, name := range []string{"polblogs", "email-eu-core", "facebook-pages"} {
		t.Run(name, func(t *testing.T) { roundTrip(t, name) })
	}
}
