package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"ccdsync/internal/generate"
)

// TestAnswers gives its scripts random graphs of mean degree 3, 4 and 5, as random-3.csv and so on.
func TestAnswers(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/answers",
		Setup: func(env *testscript.Env) error {
			for degree := 3; degree <= 5; degree++ {
				var edges strings.Builder
				edges.WriteString("source,target\n")
				for _, e := range generate.Random(1000, float64(degree), 1).Edges {
					fmt.Fprintf(&edges, "%d,%d\n", e[0], e[1])
				}
				path := filepath.Join(env.WorkDir, fmt.Sprintf("random-%d.csv", degree))
				if err := os.WriteFile(path, []byte(edges.String()), 0o600); err != nil {
					return err
				}
			}
			return setUp(env)
		},
		Cmds: map[string]command{"exits": exits},
	})
}
