package poll

import (
	"strings"
	"testing"
	"time"
)

// Each word is what happens between two polls, a second apart: r is a renewal, e its echo,
// u a user's commit, s one that also sets a property on our node, and w a sync's last write.
// A poll that must find a change ends in "!".
func TestPollerTellsEchoesFromChanges(t *testing.T) {
	const learnt = "re! re! "
	for name, script := range map[string]string{
		"no trigger":                             "r - rrr u! ru! r rs! r - - - s! r",
		"a user who commits as often as we do":   "ru! ru! ru! ru! ru!",
		"echoes":                                 learnt + "re rerere - re",
		"an echo that comes after the poll":      learnt + "r e r - e",
		"a change among echoes":                  learnt + "re reu! re u! re ues! re",
		"a change in place of a late echo":       learnt + "re rer u e! re",
		"a change in place of an echo of a sync": learnt + "re rewu! re",
		"the trigger is removed":                 learnt + "re r - -! r r ru! ru!",
		"it is removed just as a change is made": learnt + "re ru! r r",
	} {
		var poller Poller
		p, now := Position{database: "db"}, time.Now()
		if !poller.Changed(p, now) {
			t.Error("the first poll found nothing")
		}
		for i, word := range strings.Fields(script) {
			count := func(letters string) (n int64) {
				for _, letter := range letters {
					n += int64(strings.Count(word, string(letter)))
				}
				return n
			}
			p.own, p.foreign = p.own+count("rw"), p.foreign+count("eus")
			p.stamps[0], p.synced[0] = p.stamps[0]+byte(count("es")), p.synced[0]+byte(count("w"))
			now = now.Add(time.Second)
			if got := poller.Changed(p, now); got != strings.HasSuffix(word, "!") {
				t.Errorf("%s: poll %d (%s) gave %t", name, i+1, word, got)
			}
		}
	}
}
