package connector

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"ccdsync/connector/internal/bolt"
	"ccdsync/connector/internal/cypher"
	"ccdsync/connector/internal/roster"
	"ccdsync/engine"
)

// Description is what a community's node says of it in words.
type Description struct {
	// Name is the user's customName if there is one, and else the one made from captions.
	Name string `json:"name,omitempty"`
	// Labels are those that its members have in Neo4j, commonest first, and LabelCounts how many have each.
	Labels      []string `json:"labels,omitempty"`
	LabelCounts []int64  `json:"label_counts,omitempty"`
	// Revision rises, at ChangedAt, when a tenth of the members differ from those at the last one.
	Revision  int64     `json:"revision,omitempty"`
	ChangedAt time.Time `json:"changed_at,omitzero"`
}

// description is all that a CCDCommunity node holds beside its figures. Neo4j is the only place where it is stored.
type description struct {
	name, customName string
	// namedAfter has the keys of the members whose captions make up the name.
	namedAfter  []string
	labels      []string
	labelCounts []int64
	revision    int64
	changedAt   time.Time
	// roster is that of the last revision.
	roster roster.Roster
	// formerIDs are the latest ids that merged into the community, oldest first.
	formerIDs []int64
}

// parseDescription reads the description in a row of cypher.Communities.
func parseDescription(row []any) description {
	return description{
		name: bolt.As[string](row[0]), customName: bolt.As[string](row[1]), namedAfter: bolt.List[string](row[2]),
		labels: bolt.List[string](row[3]), labelCounts: bolt.List[int64](row[4]),
		revision: bolt.As[int64](row[5]), changedAt: bolt.As[time.Time](row[6]), roster: bolt.As[[]byte](row[7]),
		formerIDs: bolt.List[int64](row[8]),
	}
}

func (d description) properties() params {
	return params{
		"name": d.name, "namedAfter": d.namedAfter, "labels": d.labels, "labelCounts": d.labelCounts,
		"revision": d.revision, "changedAt": d.changedAt, "roster": []byte(d.roster), "formerIds": listOrAbsent(d.formerIDs),
	}
}

func (d description) export() Description {
	return Description{cmp.Or(d.customName, d.name), d.labels, d.labelCounts, d.revision, d.changedAt.UTC()}
}

// Descriptions reads those of some communities, by id. One that has retired has only its user's name.
func (j *Job) Descriptions(ctx context.Context, ids []int64) (map[int64]Description, error) {
	rows, err := j.db.conn.Rows(ctx, j.db.step(cypher.Descriptions, params{"name": j.spec.Name, "communities": ids}))
	found := make(map[int64]Description, len(rows))
	for _, row := range rows {
		found[bolt.As[int64](row[0])] = parseDescription(bolt.As[[]any](row[1])).export()
	}
	return found, err
}

// Successor returns the community that has an id among its former ones, or 0.
func (j *Job) Successor(ctx context.Context, id int64) (int64, error) {
	successor, err := j.db.conn.Value(ctx, j.db.step(cypher.Successor, params{"name": j.spec.Name, "community": id}))
	return bolt.As[int64](successor), err
}

// Namesakes returns the keys of the members that a community is named after, as of the last read or write.
func (m *Mirror) Namesakes(id int64) []string { return m.communities[id].namedAfter }

// Description returns that of a community, as of the last read or write.
func (m *Mirror) Description(id int64) Description { return m.communities[id].export() }

// Largest lists up to count of the communities at the top, but for 0, as of the last read or write.
func (m *Mirror) Largest(count int) []engine.Community {
	var list []engine.Community
	order := func(a, b engine.Community) int { return cmp.Or(b.Size-a.Size, cmp.Compare(a.ID, b.ID)) }
	for id, c := range m.communities {
		if at, _ := slices.BinarySearchFunc(list, c.Community, order); id > 0 && c.Level == 0 && at < count {
			list = slices.Insert(list, at, c.Community)
			list = list[:min(len(list), count)]
		}
	}
	return list
}

// describe brings a description up to the community's members, and notes whether that changed it.
func (p *Plan) describe(c *communityNode) {
	g, members := p.mirror.graph, p.model.Members(c.ID)
	keys := make([]string, len(members))
	for i, node := range members {
		keys[i] = g.Key(node)
	}
	present := roster.Of(keys)
	if c.revision < 1 || c.changedAt.IsZero() || c.roster.Outdated(present) {
		c.revision, c.changedAt, c.roster, c.redescribed = max(c.revision, 0)+1, p.now, present, true
	}
	if labels, counts := p.labelMix(members); !slices.Equal(labels, c.labels) || !slices.Equal(counts, c.labelCounts) {
		c.labels, c.labelCounts, c.redescribed = labels, counts, true
	}
	// After a restart, the last daemon's choice stands for the same members.
	left := func(key string) bool { return !slices.Contains(keys, key) }
	if !p.mirror.resumed || c.name == "" || c.redescribed || slices.ContainsFunc(c.namedAfter, left) {
		p.chooseNamesakes(c)
	}
}

// labelMix counts the labels of some members, commonest first.
func (p *Plan) labelMix(members []int) (labels []string, counts []int64) {
	bySet, byLabel := map[uint32]int64{}, map[string]int64{}
	// This loop stands alone so that its cache misses overlap.
	sets := mapped(members, func(node int) uint32 { return p.mirror.marks[node].labels })
	for _, set := range sets {
		bySet[set]++
	}
	for set, count := range bySet {
		for _, label := range p.mirror.lists.labels.at(set) {
			byLabel[label] += count
		}
	}
	labels, counts = slices.AppendSeq([]string{}, maps.Keys(byLabel)), []int64{}
	slices.SortFunc(labels, func(a, b string) int {
		return cmp.Or(cmp.Compare(byLabel[b], byLabel[a]), strings.Compare(a, b))
	})
	for _, label := range labels {
		counts = append(counts, byLabel[label])
	}
	return labels, counts
}
