package generate

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
)

// Published reads a labelled network, without its weights, so that it can stand
// beside the generated ones. The folder holds NAME.truth.csv (node,label) and
// NAME.edges.csv (source,target), each with a header.
func Published(folder, name string) (Network, error) {
	labelled, err := readPairs(filepath.Join(folder, name+".truth.csv"))
	if err != nil {
		return Network{}, err
	}
	edges, err := readPairs(filepath.Join(folder, name+".edges.csv"))
	if err != nil {
		return Network{}, err
	}
	var n Network
	nodes, groups := map[string]int{}, map[string]int{}
	for _, row := range labelled {
		if _, ok := groups[row[1]]; !ok {
			groups[row[1]] = len(groups)
		}
		nodes[row[0]], n.Names = n.addNode(groups[row[1]]), append(n.Names, row[0])
	}
	for _, row := range edges {
		a, knownA := nodes[row[0]]
		b, knownB := nodes[row[1]]
		if !knownA || !knownB {
			return Network{}, fmt.Errorf("%s.truth.csv lacks an end of the edge %q–%q", name, row[0], row[1])
		}
		n.link(a, b)
	}
	return n, nil
}

func readPairs(path string) ([][]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(rows) < 2 || len(rows[0]) < 2 {
		return nil, fmt.Errorf("%s needs a header and rows of at least two columns", path)
	}
	return rows[1:], nil
}
