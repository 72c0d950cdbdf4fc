package label

import (
	"slices"
	"strings"
)

// Two properties of a community's node are our own records. Fingerprint stands for its content, and Computed names
// the further properties that are ours because of the job's settings. Alerts is one of those.
const (
	Fingerprint = "_fingerprint"
	Computed    = "_computed"
	Alerts      = "alerts"
)

// Roster is the property in which older nodes have their members, in place of a Fingerprint.
const Roster = "roster"

// OnCommunities lists the properties that are always ours on a CCDCommunity node.
var OnCommunities = append(strings.Fields(`job id size meanGamma conductance level parent name namedAfter labels
	labelCounts revision changedAt formerIds`), Fingerprint, Computed, Roster)

// BesideOurs lists those that we read there too: the user's name for it, and what a retired node has.
var BesideOurs = []string{"customName", "retiredAt", "successor", "community", "cleanedAt"}

// ReservedOnCommunities reports whether a property has a meaning of its own on a CCDCommunity node.
func ReservedOnCommunities(name string) bool {
	return name == Alerts || slices.Contains(OnCommunities, name) || slices.Contains(BesideOurs, name)
}
