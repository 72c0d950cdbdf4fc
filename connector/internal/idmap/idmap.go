// Package idmap maps the ids that Neo4j gives its nodes to node numbers.
//
// Ids come in dense runs that may lie far apart, so the map is a set of small
// flat pages: about 4 bytes a node, and a look-up that stays in the CPU cache.
package idmap

const pageSize = 64

// A page holds node numbers plus one, so that zero means absent.
type page [pageSize]int32

// Map is empty at its zero value. Reads may run together.
type Map struct{ pages map[int64]*page }

// Get returns the node that has the id.
func (m *Map) Get(id int64) (int, bool) {
	p := m.pages[id/pageSize]
	if p == nil || id < 0 {
		return 0, false
	}
	entry := p[id%pageSize]
	return int(entry) - 1, entry != 0
}

// Set gives a node the id, which must not be negative.
func (m *Map) Set(id int64, node int) {
	p := m.pages[id/pageSize]
	if p == nil {
		if m.pages == nil {
			m.pages = map[int64]*page{}
		}
		p = new(page)
		m.pages[id/pageSize] = p
	}
	p[id%pageSize] = int32(node) + 1
}

// Delete forgets an id.
func (m *Map) Delete(id int64) {
	if p := m.pages[id/pageSize]; p != nil && id >= 0 {
		if p[id%pageSize] = 0; *p == (page{}) {
			delete(m.pages, id/pageSize)
		}
	}
}
