package known

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"ccdsync/internal/generate"
)

// Read reads one of Labelled, or "amazon", "wallets", "sites" or "sites with zip", without any weights.
// CONTRIBUTING.md describes the files in the folder.
func Read(folder, name string) (Groups, error) {
	r := &reader{folder: folder, nodes: numbering{}, groups: numbering{}}
	var k Groups
	switch name {
	case "amazon":
		k = r.overlapping(name)
	case "wallets":
		k = r.rings(name)
	case "sites":
		k = r.records("sites", "phone", "address", "email")
	case "sites with zip":
		k = r.records("sites", "phone", "address", "email", "zip")
	default:
		k = r.labelled(name)
	}
	return k, r.err
}

// Network is Read for those who need no score.
func Network(folder, name string) (generate.Network, error) {
	k, err := Read(folder, name)
	return k.Network, err
}

// numbering gives each text a number, in the order in which they come.
type numbering map[string]int

func (numbers numbering) of(text string) int {
	if _, met := numbers[text]; !met {
		numbers[text] = len(numbers)
	}
	return numbers[text]
}

// reader builds one network. After an error its files have no rows.
type reader struct {
	generate.Network
	folder        string
	nodes, groups numbering
	err           error
}

// table returns the header and the rows of a file.
func (r *reader) table(name string) (header []string, rows [][]string) {
	path := filepath.Join(r.folder, name+".csv")
	file, err := os.Open(path)
	if err != nil {
		r.err = err
		return nil, nil
	}
	defer file.Close()
	if rows, err = csv.NewReader(file).ReadAll(); err != nil {
		r.err = fmt.Errorf("%s: %w", path, err)
	} else if len(rows) < 2 || len(rows[0]) < 2 {
		r.err = fmt.Errorf("%s needs a header and rows of at least two columns", path)
	}
	if r.err != nil {
		return nil, nil
	}
	return rows[0], rows[1:]
}

// node returns the node with a name, which it adds if need be.
func (r *reader) node(name string) int32 {
	if r.nodes.of(name) == r.N {
		r.N++
		r.Names, r.Truth = append(r.Names, name), append(r.Truth, generate.NoGroup)
	}
	return int32(r.nodes[name])
}

func (r *reader) setGroup(name, group string) {
	node := r.node(name)
	r.Truth[node] = r.groups.of(group)
}

func (r *reader) readEdges(name string) {
	_, rows := r.table(name + ".edges")
	for _, row := range rows {
		r.Edges = append(r.Edges, [2]int32{r.node(row[0]), r.node(row[1])})
	}
}

func (r *reader) labelled(name string) Groups {
	_, rows := r.table(name + ".truth")
	for _, row := range rows {
		r.setGroup(row[0], row[1])
	}
	if r.readEdges(name); r.N > len(rows) {
		r.err = fmt.Errorf("%s.truth.csv lacks the node %q", name, r.Names[len(rows)])
	}
	return ByAMI(r.Network)
}

func (r *reader) overlapping(name string) Groups {
	r.readEdges(name)
	groups := map[string][]int{}
	_, rows := r.table(name + ".groups")
	for _, row := range rows {
		groups[row[0]] = append(groups[row[0]], int(r.node(row[1])))
	}
	return Groups{r.Network, r.N, "Best-match F1", func(labels []int64) float64 { return bestMatchF1(labels, groups) }}
}

// rings scores only the nodes that the file lists. One with no ring is a group by itself.
func (r *reader) rings(name string) Groups {
	r.readEdges(name)
	_, rows := r.table(name + ".rings")
	for _, row := range rows {
		r.setGroup(row[0], cmp.Or(row[1], "only "+row[0]))
	}
	return r.byPairs(r.N)
}

// records makes an item of each value in some columns.
func (r *reader) records(name string, columns ...string) Groups {
	header, rows := r.table(name + ".records")
	for _, row := range rows {
		r.setGroup(row[0], row[1])
	}
	for _, row := range rows {
		for at, value := range row {
			if value != "" && slices.Contains(columns, header[at]) {
				r.Edges = append(r.Edges, [2]int32{r.node(row[0]), r.node(header[at] + ":" + value)})
			}
		}
	}
	return r.byPairs(len(rows))
}

func (r *reader) byPairs(members int) Groups {
	return Groups{r.Network, members, "Pairwise F1", func(labels []int64) float64 { return pairwiseF1(labels, r.Truth) }}
}
