package engine_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/graph/simple"

	"ccdsync/engine"
)

func Example() {
	b := engine.NewBuilder()
	for _, edge := range [][2]string{
		{"oak", "elm"}, {"elm", "ash"}, {"ash", "oak"},
		{"cod", "eel"}, {"eel", "ray"}, {"ray", "cod"},
		{"oak", "cod"},
	} {
		if err := b.AddEdge(edge[0], edge[1], 1); err != nil {
			log.Fatal(err)
		}
	}
	ctx := context.Background()
	model, err := engine.Detect(ctx, b.Build(), engine.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Summary().Communities, "communities")

	// A large change returns ErrFullRun instead: see Continue.
	change, err := model.Update(ctx, engine.Delta{Arcs: []engine.Arc{{From: "pike", To: "eel", Weight: 1}}})
	if err != nil {
		log.Fatal(err)
	}
	g := model.Graph()
	pike, _ := g.Find("pike")
	eel, _ := g.Find("eel")
	fmt.Println("pike is with eel:", model.Label(pike).Community == model.Label(eel).Community)
	fmt.Println("events:", len(change.Events))
	// Output:
	// 2 communities
	// pike is with eel: true
	// events: 0
}

func ExampleFromGonum() {
	source := simple.NewUndirectedGraph()
	for _, edge := range [][2]int64{{1, 2}, {2, 3}, {3, 1}, {3, 4}, {4, 5}, {5, 6}, {6, 4}} {
		source.SetEdge(simple.Edge{F: simple.Node(edge[0]), T: simple.Node(edge[1])})
	}
	g, err := engine.FromGonum(source)
	if err != nil {
		log.Fatal(err)
	}
	model, err := engine.Detect(context.Background(), g, engine.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range model.Communities() {
		var keys []string
		for _, node := range model.Members(c.ID) {
			keys = append(keys, g.Key(node))
		}
		fmt.Println(c.ID, keys)
	}
	// Output:
	// 1 [1 2 3]
	// 2 [4 5 6]
}
