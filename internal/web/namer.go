package web

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"ccdsync/connector/lookup"
	"ccdsync/internal/errclass"
	"ccdsync/internal/mirror"
	"ccdsync/internal/naming"
	"ccdsync/internal/web/analysis"
)

// namingTime bounds the wait for captions, which are a nicety: results are still
// worth showing while Neo4j is away.
const namingTime = 10 * time.Second

// A namer reads from Neo4j what one request shows of nodes and communities. After
// a failure it stops asking, and they keep their keys and numbers for names.
type namer struct {
	ctx    context.Context
	job    *job
	failed bool
	known  map[int64]mirror.Description
}

const namesMissing = "Neo4j did not answer, so nodes are named by their keys and communities by their numbers."

// ask returns what read gives, or nothing if it or an earlier one failed.
func ask[T any](n *namer, read func(context.Context) (T, error)) (value T) {
	if n.failed {
		return value
	}
	patience := namingTime
	if n.job.State().ErrorClass == errclass.Unavailable {
		patience /= 20
	}
	ctx, cancel := context.WithTimeout(n.ctx, patience)
	defer cancel()
	answer, err := read(ctx)
	if n.failed = err != nil; n.failed {
		n.job.log.Debug("names are unavailable", "error", err)
		return value
	}
	return answer
}

func keysOf(nodes []*analysis.Node) []string {
	keys := make([]string, len(nodes))
	for i, node := range nodes {
		keys[i] = node.Key
	}
	return keys
}

func (n *namer) captions(keys []string) map[string]string {
	if len(keys) == 0 {
		return nil
	}
	return ask(n, func(ctx context.Context) (map[string]string, error) { return n.job.Captions(ctx, keys) })
}

func (n *namer) name(nodes ...*analysis.Node) {
	captions := n.captions(keysOf(nodes))
	for _, node := range nodes {
		if caption, ok := captions[node.Key]; ok {
			node.Name = caption
		}
	}
}

func (n *namer) labels(nodes ...*analysis.Node) map[string][]string {
	return ask(n, func(ctx context.Context) (map[string][]string, error) { return n.job.Labels(ctx, keysOf(nodes)) })
}

func (n *namer) contents(key string) lookup.Contents {
	return ask(n, func(ctx context.Context) (lookup.Contents, error) { return n.job.Contents(ctx, key) })
}

// learn reads the descriptions of those of some communities that are not yet known.
func (n *namer) learn(ids []int64) {
	ids = slices.DeleteFunc(slices.Clone(ids), func(id int64) bool {
		_, known := n.known[id]
		return known
	})
	if len(ids) == 0 {
		return
	}
	if n.known == nil {
		n.known = map[int64]mirror.Description{}
	}
	maps.Copy(n.known, ask(n, func(ctx context.Context) (map[int64]mirror.Description, error) {
		return n.job.Descriptions(ctx, ids)
	}))
}

// communityNames gives the present names, since users rename communities and edit captions. One that has ended keeps
// a name of the user's, and else goes by those of its last namesakes that are still there.
func (n *namer) communityNames(ids []int64) map[int64]string {
	n.learn(ids)
	names := make(map[int64]string, len(ids))
	var ended []int64
	for _, id := range ids {
		if names[id] = n.known[id].Name; names[id] == "" && !n.failed {
			ended = append(ended, id)
		}
	}
	endings := n.job.History().Endings(ended)
	var keys []string
	for _, e := range endings {
		keys = append(keys, e.Namesakes...)
	}
	captions := n.captions(keys)
	for id, e := range endings {
		present := slices.DeleteFunc(slices.Clone(e.Namesakes), func(key string) bool { return captions[key] == "" })
		names[id] = cmp.Or(e.Name, naming.Name(id, present, captions))
	}
	return names
}

// described returns a copy of some communities, with their descriptions.
func (n *namer) described(communities ...analysis.Community) []analysis.Community {
	communities = slices.Clone(communities)
	ids := make([]int64, len(communities))
	for i, c := range communities {
		ids[i] = c.ID
	}
	n.learn(ids)
	for i, id := range ids {
		communities[i].Description = n.known[id]
	}
	return communities
}

// describe gives a community and its children their descriptions.
func (n *namer) describe(p *analysis.CommunityProfile) {
	all := n.described(append([]analysis.Community{p.Community}, p.Children...)...)
	p.Community, p.Children = all[0], all[1:]
}

func (n *namer) warning() string {
	if n.failed {
		return namesMissing
	}
	return ""
}
