package advice

import (
	"fmt"
	"slices"
	"strings"

	"ccdsync/config"
)

// Foreign names the user's properties that have turned up under a job's prefix.
func Foreign(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf("some nodes have %s, which ccd-sync did not write and leaves alone, so they may lack that "+
		"value or their whole label: rename the property, or set another write.prefix", strings.Join(names, ", "))
}

// IgnoredPins takes the keys of the nodes whose pins name no community, another tenant's, or one that a
// rule forbids.
func IgnoredPins(property string, dangling, astray, unruly []string) string {
	warn := func(keys []string, why string) string {
		const named = 3
		if len(keys) == 0 {
			return ""
		}
		var first []string
		for _, key := range slices.Sorted(slices.Values(keys))[:min(named, len(keys))] {
			first = append(first, fmt.Sprintf("%.80q", key))
		}
		return fmt.Sprintf("%s is ignored on %s, since %s, or remove it", property, List(first, len(keys)), why)
	}
	return Join(warn(dangling, "it is not the id of a community that exists: set it to one"),
		warn(astray, "its community is of another tenant: set it to one of the node's own"),
		warn(unruly, "it would break a rule of together or apart: take back that rule"))
}

// LastWrite is what a job last wrote under.
type LastWrite struct {
	Prefix, Links string
	MaxSize       int
	// LeftOut counts the labelled nodes that an edit of the scope has left out since.
	LeftOut int
}

// Erases describes the results that a job's next write removes because its settings were edited, and how to keep them.
func Erases(job config.Job, last LastWrite) string {
	var what []string
	switch {
	case last.Prefix != "" && last.Prefix != job.Write.Prefix:
		what = append(what, fmt.Sprintf("was last written with the prefix %[1]s, so this sync removes %[1]sCommunity "+
			"and its other properties from every node", last.Prefix))
	case last.LeftOut > 0:
		what = append(what, fmt.Sprintf("last had another scope, so this sync removes %sCommunity and its other "+
			"properties from the %d nodes that are no longer in it", job.Write.Prefix, last.LeftOut))
	}
	if last.MaxSize > 0 && last.MaxSize != job.Detect.MaxSize {
		what = append(what, fmt.Sprintf("last had --max-size %d, so this sync ends the communities below the top that "+
			"it gave", last.MaxSize))
	}
	if last.Links != "" && last.Links != job.Write.Links {
		what = append(what, fmt.Sprintf("last had --links %s, so this sync removes those links", last.Links))
	}
	if what == nil {
		return ""
	}
	return fmt.Sprintf("job %s %s; whatever you have put on its communities stays, on CCDRetired nodes, and is back "+
		"with the old settings; to keep both results, give this one a name and a prefix of its own, as with "+
		"--job second --prefix second", job.Name, strings.Join(what, "; it "))
}

// DetailsDenied is for a user who may write only the basic properties. It takes the names of the others.
func DetailsDenied(names []string) string {
	return fmt.Sprintf("may not set or remove some of %s, so they are all left as they are; "+
		"grant SET PROPERTY on them, and start ccd-sync again", strings.Join(names, ", "))
}
