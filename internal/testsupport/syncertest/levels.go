package syncertest

import (
	"fmt"
	"maps"
	"slices"

	"ccdsync/config"
	"ccdsync/internal/review"
	"ccdsync/internal/testsupport/leveltest"
)

func listOf[T any](value any) []T {
	items, _ := value.([]any)
	var list []T
	for _, item := range items {
		list = append(list, item.(T))
	}
	return list
}

// pathOf is a member's path, with levels or without.
func pathOf(model *review.Pinned, key string) []int64 {
	number, _ := model.Graph().Find(key)
	if path := model.Path(number); path != nil {
		return path
	}
	return []int64{model.Label(number).Community}
}

// levelsDisagreement checks the paths on the nodes, and each community's description.
func (d Dump) levelsDisagreement(job config.Job, model *review.Pinned) error {
	keys, levels := d.members(job.Scope), job.Detect.MaxSize > 0
	if levels {
		if err := leveltest.Audit(model.Model); err != nil {
			return err
		}
	}
	mixes := map[int64]map[string]int64{}
	for _, n := range d.nodes {
		var path []int64
		if key, member := keys[n.element]; member {
			path = pathOf(model, key)
		}
		for _, id := range path {
			if mixes[id] == nil {
				mixes[id] = map[string]int64{}
			}
			for _, label := range listOf[string](n.labels) {
				mixes[id][label]++
			}
			delete(mixes[id], job.Write.OutlierLabel)
		}
		written, leaf := n.properties[job.Write.Prefix+"Path"], n.properties[job.Write.Prefix+"Leaf"]
		if levels && path != nil && (!slices.Equal(listOf[int64](written), path) || leaf != path[len(path)-1]) ||
			(!levels || path == nil) && (written != nil || leaf != nil) {
			return fmt.Errorf("node %v, want the path %v", n.properties, path)
		}
	}
	for _, n := range d.nodes {
		if id, _ := n.properties["id"].(int64); n.is("CCDCommunity") && n.properties["job"] == job.Name {
			if err := checkDescription(n.properties, mixes[id], model); err != nil {
				return err
			}
		}
	}
	return nil
}

func checkDescription(p map[string]any, mix map[string]int64, model *review.Pinned) error {
	got, counts, namesakes := map[string]int64{}, listOf[int64](p["labelCounts"]), listOf[string](p["namedAfter"])
	for k, label := range listOf[string](p["labels"]) {
		got[label] = counts[k]
	}
	slices.Reverse(counts)
	stranger := func(key string) bool {
		_, lives := model.Graph().Find(key)
		return !lives || !slices.Contains(pathOf(model, key), p["id"].(int64))
	}
	name, _ := p["name"].(string)
	if revision, _ := p["revision"].(int64); name == "" || revision < 1 || p["changedAt"] == nil || len(namesakes) == 0 ||
		slices.ContainsFunc(namesakes, stranger) || !maps.Equal(got, mix) || !slices.IsSorted(counts) {
		return fmt.Errorf("CCDCommunity %v, whose members have the labels %v", p, mix)
	}
	return nil
}

// linksDisagreement checks the relationships that the job writes, and the nodes of the Graph Builder's layout.
func (d Dump) linksDisagreement(job config.Job, model *review.Pinned) error {
	names, got, want := d.members(job.Scope), map[string]int{}, map[string]int{}
	label, kinds := "CCDCommunity", map[string][2]string{
		config.LinksCCD: {"CCD_IN", "CCD_PART_OF"}, config.LinksGraphRAG: {"IN_COMMUNITY", "PARENT_COMMUNITY"},
	}[job.Write.Links]
	if job.Write.Links == config.LinksGraphRAG {
		label = "CCDGraphRAG"
	}
	for _, key := range names {
		if path := pathOf(model, key); kinds[0] != "" && path[0] != 0 {
			want[fmt.Sprint(key, " ", kinds[0], " ", label, path[len(path)-1])]++
		}
	}
	for _, c := range allCommunities(model) {
		if kinds[1] != "" && c.Level > 0 {
			want[fmt.Sprint(label, c.ID, " ", kinds[1], " ", label, c.Parent)]++
		}
		if label == "CCDGraphRAG" && c.ID != 0 {
			want[fmt.Sprint(job.Name, "-", c.ID, " at level ", c.Height, " of size ", c.Size)]++
		}
	}
	ours := map[any]bool{}
	for _, n := range d.nodes {
		switch p := n.properties; {
		case p["job"] != job.Name:
		case n.is("CCDCommunity"):
			names[n.element], ours[n.element] = fmt.Sprint("CCDCommunity", p["id"]), true
		case n.is("CCDGraphRAG") && n.is("__Community__"):
			names[n.element], ours[n.element] = fmt.Sprint("CCDGraphRAG", p["community"]), true
			got[fmt.Sprint(p["id"], " at level ", p["level"], " of size ", p["size"])]++
		}
	}
	for _, r := range d.relationships {
		kind := r["type"].(string)
		if ours[r["target"]] && slices.Contains([]string{"CCD_IN", "CCD_PART_OF", "IN_COMMUNITY", "PARENT_COMMUNITY"}, kind) {
			got[fmt.Sprint(names[r["source"].(string)], " ", kind, " ", names[r["target"].(string)])]++
		}
	}
	if !maps.Equal(got, want) {
		return fmt.Errorf("the links are %v, want %v", got, want)
	}
	return nil
}
