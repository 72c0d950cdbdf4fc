// Package advice words the warnings about a result that is sound and yet of little use.
// Each names its cause and the setting that mends it, and is empty if it does not apply.
package advice

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ccdsync/engine"
)

// fewNodes is the size of a graph below which a share of its nodes is no ground for a warning.
const fewNodes = 20

// MostlyIsolated reports whether so many nodes are tied to no other that the scope
// must be wrong. Whoever sets min_size expects many, but not all.
func MostlyIsolated(isolated, nodes, minSize int) bool {
	return nodes >= fewNodes && 2*isolated > nodes && (minSize <= 1 || isolated == nodes)
}

// Isolated is the warning for MostlyIsolated. remedy may be empty.
func Isolated(isolated, nodes int, remedy string) string {
	return fmt.Sprintf("%d of the %d nodes have no edge in scope that leads to another, so each is by itself: %s",
		isolated, nodes, cmp.Or(remedy, "leave them out, take in what links them, or set detect.min_size"))
}

// Outliers warns if over a third of the nodes are outliers.
func Outliers(s engine.Summary) string {
	if s.Nodes < fewNodes || 3*s.Outliers <= s.Nodes || s.Status != "ok" {
		return ""
	}
	return fmt.Sprintf("%d of the %d nodes are outliers, so the flag singles out little: "+
		"cluster one kind of node at a time if the graph mixes several (ccd-sync init proposes how), "+
		"set detect.min_size for the nodes that are alone, or raise detect.outlier_gamma", s.Outliers, s.Nodes)
}

// namedHubs is how many hubs a message names.
const namedHubs = 10

// ToName returns the hubs that a message names.
func ToName(hubs []engine.Hub) []engine.Hub { return hubs[:min(len(hubs), namedHubs)] }

// Hubs describes the first few hubs, as in: "Phone 000" (600 neighbours).
func Hubs(hubs []engine.Hub, name func(node int) string) []string {
	var described []string
	for _, hub := range ToName(hubs) {
		described = append(described, fmt.Sprintf("%.80q (%d neighbours)", name(hub.Node), hub.Degree))
	}
	return described
}

// List joins the first few of so many things.
func List(first []string, all int) string {
	if more := all - len(first); more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(first, ", "), more)
	}
	return strings.Join(first, ", ")
}

// Loose warns of many isolated nodes or, failing that, of many outliers.
func Loose(s engine.Summary, isolated, nodes, minSize int, remedy string) string {
	if MostlyIsolated(isolated, nodes, minSize) {
		return Isolated(isolated, nodes, remedy)
	}
	return Outliers(s)
}

// OfHubs warns of hubs that stand far apart from all other nodes, of a limit on hubs that isolates many,
// and of weak ties that join as firmly as strong ones.
func OfHubs(s engine.Survey, name func(node int) string) string {
	return Join(towering(s, name), cutOff(s), weakTies(s))
}

func towering(s engine.Survey, name func(node int) string) string {
	if len(s.Towering) == 0 {
		return ""
	}
	remedy := fmt.Sprintf("set scope.max_degree (--max-degree %d) to take their edges out", s.MaxDegree)
	if s.WouldDamp {
		remedy = "set scope.damp_hubs (--damp-hubs) to make ties to them count for less"
	}
	return fmt.Sprintf("hubs may tie together nodes that have nothing else in common: %s, where no other node "+
		"has over %d; %s", List(Hubs(s.Towering, name), len(s.Towering)), s.NextDegree, remedy)
}

// ManyCutOff reports whether a limit on hubs would cost too much if it isolated so many nodes.
func ManyCutOff(isolated, nodes int) bool { return nodes >= fewNodes && 5*isolated > nodes }

func cutOff(s engine.Survey) string {
	if !ManyCutOff(s.CutOff, s.Nodes) {
		return ""
	}
	return fmt.Sprintf("scope.max_degree leaves %d of the %d nodes with no edge: unless its hubs are placeholders, "+
		"raise it or leave it out, and set scope.damp_hubs (--damp-hubs)", s.CutOff, s.Nodes)
}

// weakTies goes by weights that look like scores, or that differ twentyfold.
func weakTies(s engine.Survey) string {
	if 2*s.Lightest >= min(s.Heaviest, 1) && 20*s.Lightest >= s.Heaviest {
		return ""
	}
	return fmt.Sprintf("components ignores weights, so a pair that weighs %.3g is joined as firmly as one that weighs "+
		"%.3g: set scope.min_weight (--min-weight) to the least that proves a match", s.Lightest, s.Heaviest)
}

// Summarise is for a model with no database behind it. It returns its summary with
// the warnings that apply, and describes its first few hubs. name turns a key into a name.
func Summarise(model *engine.Model, name func(key string) string) (engine.Summary, []string) {
	g, o, s := model.Graph(), model.Options(), model.Summary()
	survey, nameOf := g.Survey(o), func(node int) string { return name(g.Key(node)) }
	s.Warning = Join(s.Warning, OfHubs(survey, nameOf), Loose(s, len(survey.Isolated), s.Nodes, o.MinSize, ""))
	return s, Hubs(survey.Hubs, nameOf)
}

// Join makes one text of the warnings that apply.
func Join(warnings ...string) string { return strings.Join(Given(warnings...), "; ") }

// Given returns the warnings that apply.
func Given(warnings ...string) []string {
	return slices.DeleteFunc(slices.Clone(warnings), func(w string) bool { return w == "" })
}
