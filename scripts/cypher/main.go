// Command cypher runs one statement and prints its rows. The demo needs it
// because the Neo4j from Maven comes with neither Browser nor cypher-shell.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"        //nolint:depguard // It stands for the user's own client.
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config" //nolint:depguard // Likewise.

	"ccdsync/internal/report"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "cypher:", report.EscapeLines(err.Error()))
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 1 || os.Getenv("NEO4J_URI") == "" {
		return errors.New("set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, and give one statement")
	}
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	driver, err := neo4j.NewDriverWithContext(os.Getenv("NEO4J_URI"),
		neo4j.BasicAuth(os.Getenv("NEO4J_USERNAME"), os.Getenv("NEO4J_PASSWORD"), ""),
		func(c *config.Config) { c.TelemetryDisabled = true })
	if err != nil {
		return err
	}
	defer driver.Close(ctx)
	result, err := neo4j.ExecuteQuery(ctx, driver, args[0], nil, neo4j.EagerResultTransformer)
	if err != nil || len(result.Keys) == 0 {
		return err
	}
	rows := [][]string{result.Keys}
	for _, record := range result.Records {
		row := make([]string, len(record.Values))
		for i, value := range record.Values {
			switch value := value.(type) {
			case nil:
				row[i] = "null"
			case neo4j.Entity:
				row[i] = fmt.Sprint(value.GetProperties())
			default:
				row[i] = fmt.Sprint(value)
			}
		}
		rows = append(rows, row)
	}
	_, err = fmt.Print(report.Table(rows))
	return err
}
