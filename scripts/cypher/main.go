// Command cypher runs the statement in its argument, or those on standard input, and prints their rows. The demo and
// the tutorial need it because the Neo4j from Maven comes with neither Browser nor cypher-shell.
package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"        //nolint:depguard // It stands for the user's own client.
	"github.com/neo4j/neo4j-go-driver/v5/neo4j/config" //nolint:depguard // Likewise.

	"ccdsync/internal/report"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		complain(err)
		os.Exit(1)
	}
}

func complain(err error) { fmt.Fprintln(os.Stderr, "cypher:", report.EscapeLines(err.Error())) }

func run(args []string) error {
	if len(args) > 1 || os.Getenv("NEO4J_URI") == "" {
		return errors.New("set NEO4J_URI, NEO4J_USERNAME and NEO4J_PASSWORD, and give one statement, " +
			"or none to read them from standard input")
	}
	driver, err := neo4j.NewDriverWithContext(os.Getenv("NEO4J_URI"),
		neo4j.BasicAuth(os.Getenv("NEO4J_USERNAME"), os.Getenv("NEO4J_PASSWORD"), ""),
		func(c *config.Config) { c.TelemetryDisabled = true })
	if err != nil {
		return err
	}
	defer driver.Close(context.Background())
	s := &shell{session: driver.NewSession(context.Background(), neo4j.SessionConfig{})}
	defer s.session.Close(context.Background())
	if len(args) == 1 {
		return s.run(args[0])
	}
	return s.runEach(os.Stdin)
}

type shell struct {
	session neo4j.SessionWithContext
	// open is the transaction of :begin, or nil.
	open neo4j.ExplicitTransaction
}

// runEach runs each statement once a line ends it with a semicolon. On a terminal it goes on after an error.
func (s *shell) runEach(input io.Reader) error {
	typed := report.IsTerminal(input)
	if typed {
		fmt.Fprintln(os.Stderr, "End each statement with a semicolon. Ctrl-D leaves.")
	}
	lines, statement := bufio.NewReader(input), ""
	for {
		line, err := lines.ReadString('\n')
		last := errors.Is(err, io.EOF)
		if err != nil && !last {
			return err
		}
		statement += line
		if text := strings.TrimSpace(statement); strings.HasSuffix(text, ";") || strings.HasPrefix(text, ":") ||
			last && text != "" {
			statement = ""
			if err := s.run(text); err != nil && typed {
				complain(err)
			} else if err != nil {
				return err
			}
		}
		if last {
			return nil
		}
	}
}

// run takes a statement, or :begin, :commit or :rollback as cypher-shell does.
func (s *shell) run(statement string) (err error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	var result neo4j.ResultWithContext
	switch tx := s.open; {
	case statement == ":begin" && tx == nil:
		s.open, err = s.session.BeginTransaction(ctx)
		return err
	case statement == ":commit" && tx != nil:
		s.open = nil
		return tx.Commit(ctx)
	case statement == ":rollback" && tx != nil:
		s.open = nil
		return tx.Rollback(ctx)
	case tx != nil:
		result, err = tx.Run(ctx, statement, nil)
	default:
		result, err = s.session.Run(ctx, statement, nil)
	}
	records, err := neo4j.CollectWithContext(ctx, result, err)
	if err != nil {
		return err
	}
	columns, err := result.Keys()
	if err != nil || len(columns) == 0 {
		return err
	}
	rows := [][]string{columns}
	for _, record := range records {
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
