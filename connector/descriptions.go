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
	"ccdsync/internal/naming"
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
}

// parseDescription reads a list of cypher.DescriptionColumns.
func parseDescription(row []any) description {
	return description{
		name: bolt.As[string](row[0]), customName: bolt.As[string](row[1]), namedAfter: bolt.List[string](row[2]),
		labels: bolt.List[string](row[3]), labelCounts: bolt.List[int64](row[4]),
		revision: bolt.As[int64](row[5]), changedAt: bolt.As[time.Time](row[6]), roster: bolt.As[[]byte](row[7]),
	}
}

func (d description) properties() params {
	return params{
		"name": d.name, "namedAfter": d.namedAfter, "labels": d.labels, "labelCounts": d.labelCounts,
		"revision": d.revision, "changedAt": d.changedAt, "roster": []byte(d.roster),
	}
}

func (d description) export() Description {
	return Description{cmp.Or(d.customName, d.name), d.labels, d.labelCounts, d.revision, d.changedAt.UTC()}
}

// Descriptions reads those of some communities, by id.
func (j *Job) Descriptions(ctx context.Context, ids []int64) (map[int64]Description, error) {
	return j.readDescriptions(ctx, cypher.Descriptions, params{"name": j.spec.Name, "communities": ids})
}

// RereadDescriptions is Descriptions for communities that a mirror has. It seeks their nodes, and does not scan.
func (j *Job) RereadDescriptions(ctx context.Context, m *Mirror, ids []int64) (map[int64]Description, error) {
	nodes := []int64{}
	for _, id := range ids {
		if c, ok := m.communities[id]; ok {
			nodes = append(nodes, c.id)
		}
	}
	return j.readDescriptions(ctx, cypher.DescriptionsByID, params{"ids": nodes})
}

func (j *Job) readDescriptions(ctx context.Context, statement string, p params) (map[int64]Description, error) {
	rows, err := j.db.conn.Rows(ctx, j.db.step(statement, p))
	found := make(map[int64]Description, len(rows))
	for _, row := range rows {
		found[bolt.As[int64](row[0])] = parseDescription(bolt.As[[]any](row[1])).export()
	}
	return found, err
}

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
// Where the name has to change, it is left empty for fillNames, which can read the captions.
func (p *Plan) describe(c *communityNode, now time.Time) {
	g, members := p.mirror.graph, p.model.Members(c.ID)
	keys := make([]string, len(members))
	for i, node := range members {
		keys[i] = g.Key(node)
	}
	if present := roster.Of(keys); c.revision < 1 || c.changedAt.IsZero() || c.roster.Outdated(present) {
		c.revision, c.changedAt, c.roster, c.redescribed = max(c.revision, 0)+1, now.UTC(), present, true
	}
	if labels, counts := p.labelMix(members); !slices.Equal(labels, c.labels) || !slices.Equal(counts, c.labelCounts) {
		c.labels, c.labelCounts, c.redescribed = labels, counts, true
	}
	stayed := slices.DeleteFunc(slices.Clone(c.namedAfter), func(key string) bool { return !slices.Contains(keys, key) })
	if c.name != "" && len(stayed) == len(c.namedAfter) && len(stayed) > 0 {
		return
	}
	for _, node := range p.model.Central(c.ID, naming.Namesakes) {
		if len(stayed) < naming.Namesakes && !slices.Contains(stayed, g.Key(node)) {
			stayed = append(stayed, g.Key(node))
		}
	}
	c.name, c.namedAfter, c.redescribed = "", stayed, true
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

// fillNames names those of some communities that describe left without a name.
func (j *Job) fillNames(ctx context.Context, m *Mirror, nodes []communityNode) error {
	const namesAtOnce = 2000
	for batch := range slices.Chunk(nodes, namesAtOnce) {
		wanted := map[int64]string{}
		for _, c := range batch {
			for _, key := range c.namedAfter {
				if node, ok := m.graph.Find(key); ok && c.name == "" {
					wanted[m.ids[node]] = key
				}
			}
		}
		if len(wanted) == 0 {
			continue
		}
		captions, err := j.Captions(ctx, wanted)
		if err != nil {
			return err
		}
		for i := range batch {
			if c := &batch[i]; c.name == "" {
				c.name = naming.Name(c.ID, c.namedAfter, captions)
			}
		}
	}
	return nil
}
