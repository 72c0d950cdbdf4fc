// Package idmap maps the ids that Neo4j gives its nodes to node numbers.
//
// Ids come in dense runs that may lie far apart, so the map is a set of small
// flat pages: about 4 bytes a node, and a look-up that stays in the CPU cache.
package idmap

const pageSize = 64

// A page holds node numbers plus one, so that zero means absent.
type page [pageSize]int32

// The pages of ids below nearIDs, which are all that most databases have, are found without hashing.
const nearIDs = 1 << 27

// Map is empty at its zero value. Reads may run together.
type Map struct {
	near []*page
	far  map[int64]*page
}

func (m *Map) page(id int64) *page {
	switch {
	case id >= nearIDs:
		return m.far[id/pageSize]
	case id >= 0 && id/pageSize < int64(len(m.near)):
		return m.near[id/pageSize]
	}
	return nil
}

// setPage takes nil for none.
func (m *Map) setPage(id int64, p *page) {
	switch at := id / pageSize; {
	case id < nearIDs:
		m.near = append(m.near, make([]*page, max(at+1-int64(len(m.near)), 0))...)
		m.near[at] = p
	case p == nil:
		delete(m.far, at)
	case m.far == nil:
		m.far = map[int64]*page{at: p}
	default:
		m.far[at] = p
	}
}

// Get returns the node that has the id.
func (m *Map) Get(id int64) (int, bool) {
	p := m.page(id)
	if p == nil {
		return 0, false
	}
	entry := p[id%pageSize]
	return int(entry) - 1, entry != 0
}

// Set gives a node the id, which must not be negative.
func (m *Map) Set(id int64, node int) {
	p := m.page(id)
	if p == nil {
		p = new(page)
		m.setPage(id, p)
	}
	p[id%pageSize] = int32(node) + 1
}

// Delete forgets an id.
func (m *Map) Delete(id int64) {
	if p := m.page(id); p != nil {
		if p[id%pageSize] = 0; *p == (page{}) {
			m.setPage(id, nil)
		}
	}
}
