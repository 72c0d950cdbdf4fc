package report

import (
	"fmt"
	"strings"

	"ccdsync/engine"
)

// Algorithms describes each method in a short paragraph; a table of them
// would be wider than a terminal.
func Algorithms(algorithms []engine.Algorithm) string {
	var b strings.Builder
	for _, a := range algorithms {
		notes := []string{"reruns in full after a change"}
		if a.Warm {
			notes[0] = "follows changes incrementally"
		}
		if a.Directed {
			notes = append(notes, "takes --directed")
		}
		if a.Groups {
			notes = append(notes, "takes --groups")
		}
		fmt.Fprintf(&b, "%s\n  %s\n  Cost: %s. Limit: %s.\n  It %s.\n\n", a.Name, a.Use, a.Cost, a.Limit,
			strings.Join(notes, " and "))
	}
	b.WriteString("Costs are for one trial on n nodes and m edges. Choose with --algorithm.\n")
	return b.String()
}
