package values

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"ccdsync/config"
	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/owned"
	"ccdsync/engine"
	"ccdsync/internal/label"
	"ccdsync/internal/measure"
	"ccdsync/internal/mirror"
)

// Community reads a community's node. It leaves the figures zero if any is missing, so that they are written again.
func Community(row cypher.CommunityRow) mirror.Community {
	whole := func(name string) int64 { return bolt.As[int64](row.Get(name)) }
	c := mirror.Community{
		Node: row.Node(), Successor: whole("successor"), FormerIDs: bolt.List[int64](row.Get("formerIds")),
		CustomName: bolt.As[string](row.Get("customName")), NamedAfter: bolt.List[string](row.Get("namedAfter")),
		Fingerprint: bolt.As[string](row.Get(label.Fingerprint)), Roster: bolt.As[[]byte](row.Get(label.Roster)),
		Description: mirror.Description{
			Name: bolt.As[string](row.Get("name")), Revision: whole("revision"),
			Labels: bolt.List[string](row.Get("labels")), LabelCounts: bolt.List[int64](row.Get("labelCounts")),
			ChangedAt: bolt.As[time.Time](row.Get("changedAt")),
		},
	}
	c.Standing, c.Theirs = standing(row)
	c.ID = mirror.Absent
	if id, ok := row.Get("id").(int64); ok {
		c.ID = id
	}
	gamma, hasGamma := row.Get("meanGamma").(float64)
	conductance, hasConductance := row.Get("conductance").(float64)
	if level, hasLevel := row.Get("level").(int64); hasGamma && hasConductance && hasLevel {
		c.Community = engine.Community{
			ID: c.ID, Size: int(whole("size")), MeanGamma: gamma, Conductance: conductance,
			Level: int(level), Parent: whole("parent"),
		}
	}
	return c
}

// standing reads a node's measures and alerts, and names the user's properties.
func standing(row cypher.CommunityRow) (s measure.Standing, theirs []string) {
	ours := map[string]any{}
	for _, name := range bolt.List[string](row.Get(label.Computed)) {
		if !label.ReservedOnCommunities(name) {
			ours[name] = nil
		}
	}
	for _, pair := range row.Further() {
		name, value := bolt.As[string](pair[0]), pair[1]
		number, isNumber := parseNumber(value)
		_, isText := value.(string)
		switch {
		case value == nil:
			theirs = append(theirs, name)
		case name == label.Alerts:
			s.Alerts = append([]string{}, bolt.List[string](value)...)
		case isNumber && !isText && !math.IsNaN(number) && !math.IsInf(number, 0):
			ours[name] = value
		default:
			ours[name] = false // No measure has this value, so it is written again.
		}
	}
	if len(ours) > 0 {
		s.Measures = ours
	}
	return s, theirs
}

// OfCommunity returns the properties that a step writes on a CCDCommunity node.
func OfCommunity(c mirror.Community, step mirror.Step) map[string]any {
	properties := map[string]any{"id": c.ID}
	for _, name := range c.Dropped {
		properties[name] = nil
	}
	if step != mirror.Update || c.Redescribed {
		properties[label.Fingerprint] = c.Fingerprint
	}
	if step == mirror.Migrate {
		return properties
	}
	maps.Copy(properties, map[string]any{
		"size": c.Size, "meanGamma": c.MeanGamma, "conductance": c.Conductance, "level": c.Level,
		"parent": OrAbsent(c.Parent),
	})
	if step == mirror.Update && !c.Redescribed {
		return properties
	}
	computed := slices.Sorted(maps.Keys(c.Measures))
	if c.Alerts != nil {
		computed, properties[label.Alerts] = append(computed, label.Alerts), c.Alerts
	}
	maps.Copy(properties, c.Measures)
	maps.Copy(properties, map[string]any{
		"name": c.Name, "namedAfter": c.NamedAfter, "labels": c.Labels, "labelCounts": c.LabelCounts,
		"revision": c.Revision, "changedAt": c.ChangedAt, "formerIds": ListOrAbsent(c.FormerIDs),
		label.Computed: ListOrAbsent(computed),
	})
	return properties
}

// Anchor reads a row of [cypher.Layout.Anchors].
func Anchor(row []any) mirror.Anchor {
	whole := func(column int) int64 { return bolt.As[int64](row[column]) }
	return mirror.Anchor{
		Node: whole(0), Community: whole(1), Parents: bolt.List[int64](row[2]),
		Shown: mirror.Shown{
			Level: whole(3), Size: whole(4), Revision: whole(5), Name: bolt.As[string](row[6]),
			Rank: whole(7), Weight: whole(8),
		},
	}
}

// Sorting returns the properties by which the Graph Builder sorts a community's anchor.
func Sorting(c mirror.Community) map[string]any {
	s := c.OnAnchor()
	return map[string]any{owned.Rank: s.Rank, owned.Weight: s.Weight}
}

// OfAnchor returns those of a job's anchor in the Graph Builder's layout.
func OfAnchor(job string, c mirror.Community) map[string]any {
	s := c.OnAnchor()
	return map[string]any{
		"id": fmt.Sprintf("%s-%d", job, c.ID), "community": c.ID,
		"level": s.Level, "size": s.Size, "revision": s.Revision, "name": s.Name,
	}
}

// OfSummary returns the properties in which a CCDJob node has a summary, and Summary reads them.
func OfSummary(s engine.Summary) map[string]any {
	return map[string]any{
		"status": s.Status, "nodes": s.Nodes, "edges": s.Edges, "communities": s.Communities, "outliers": s.Outliers,
		"modularity": s.Modularity, "mixing": s.Mixing, "meanGamma": s.MeanGamma, "uncertainShare": s.UncertainShare,
		"trials": s.Trials, "validTrials": s.ValidTrials, "remoteTrials": s.RemoteTrials,
		"excessModularity": s.ExcessModularity, "warning": OrAbsent(s.Warning),
		"items": OrAbsent(s.Items), "parts": OrAbsent(s.Parts), "hubs": OrAbsent(s.Hubs), "ungrouped": OrAbsent(s.Ungrouped),
		"levels": OrAbsent(s.Levels), "leaves": OrAbsent(s.Leaves),
		"resolution": OrAbsent(s.Resolution), "evidence": s.Evidence,
	}
}

// Summary is the reverse of OfSummary.
func Summary(p map[string]any) engine.Summary {
	count := func(name string) int { return int(bolt.As[int64](p[name])) }
	figure := func(name string) float64 { return bolt.As[float64](p[name]) }
	return engine.Summary{
		Status: bolt.As[string](p["status"]), Warning: bolt.As[string](p["warning"]),
		Nodes: count("nodes"), Edges: count("edges"), Communities: count("communities"), Outliers: count("outliers"),
		Modularity: figure("modularity"), ExcessModularity: figure("excessModularity"), Mixing: figure("mixing"),
		Resolution: figure("resolution"), Evidence: figure("evidence"),
		MeanGamma: figure("meanGamma"), UncertainShare: figure("uncertainShare"),
		Trials: count("trials"), ValidTrials: count("validTrials"), RemoteTrials: count("remoteTrials"),
		Items: count("items"), Parts: count("parts"), Hubs: count("hubs"), Ungrouped: count("ungrouped"),
		Levels: count("levels"), Leaves: count("leaves"),
	}
}

// OfScope returns the properties of a CCDJob node that ccd.explain and the saved dashboards follow.
// dampedAmong is that of the job's model.
func OfScope(job config.Job, dampedAmong map[string]int) map[string]any {
	s := job.Scope
	types, factors := inOrder(s.TypeWeights)
	parts, sizes := inOrder(dampedAmong)
	var caption string
	if names := s.Caption[""]; len(names) > 0 {
		caption = names[0]
	}
	return map[string]any{
		"labels": s.Labels, "types": s.Types, "weight": OrAbsent(s.Weight), "customEdges": s.EdgeQuery != "",
		"through": ListOrAbsent(s.Through), "maxDegree": OrAbsent(job.Options().MaxDegree), "splitBy": OrAbsent(s.SplitBy),
		"excludeLabels": ListOrAbsent(s.ExcludeLabels), "excludeTypes": ListOrAbsent(s.TypesLeftOut()),
		"match": ListOrAbsent(s.Match), "minWeight": OrAbsent(s.MinWeight),
		"weighedTypes": types, "typeWeights": factors, "dampedParts": parts, "dampedAmong": sizes,
		"key": OrAbsent(s.Key), "caption": OrAbsent(caption),
		"time": OrAbsent(s.Time), "windowMs": OrAbsent(s.Window.Milliseconds()),
	}
}

// inOrder turns a map into two parallel lists, which are absent if it is empty.
func inOrder[T any](byName map[string]T) (names, values any) {
	sorted := slices.Sorted(maps.Keys(byName))
	list := make([]T, len(sorted))
	for i, name := range sorted {
		list[i] = byName[name]
	}
	return ListOrAbsent(sorted), ListOrAbsent(list)
}
