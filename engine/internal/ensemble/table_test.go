package ensemble

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"ccdsync/engine/internal/csr"
)

func TestSharedRowsEqualPlainOnesAcrossThreads(t *testing.T) {
	const trials = 4
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 1))
		plain := make([][]int32, 200)
		for node := range plain {
			plain[node] = slices.Repeat([]int32{rng.Int32N(3) + Alone}, trials)
		}
		table := Collect(len(plain), trials, func(node int32) []int32 { return plain[node] })
		if table.Rows() != 3 {
			t.Fatalf("seed %d: three kinds of node have %d rows", seed, table.Rows())
		}
		for step := range uint64(12) {
			table.AddNode()
			plain = append(plain, slices.Repeat([]int32{Alone}, trials))
			var threads sync.WaitGroup
			for trial := range trials {
				threads.Go(func() { editTrial(t, table, plain, trial, rand.New(rand.NewPCG(seed+step, uint64(trial)))) })
			}
			threads.Wait()
			if table.Share(); step%4 == 0 {
				from := csr.Identity(nil, len(plain))
				slices.Reverse(from)
				slices.Reverse(plain)
				table = table.Select(from)
			}
			for node, want := range plain {
				if got := table.Row(int32(node)); !slices.Equal(got, want) {
					t.Fatalf("seed %d, step %d: node %d has %v, not %v", seed, step, node, got, want)
				}
			}
		}
	}
}

func TestNodesThatBecomeTwinsShareARowAgain(t *testing.T) {
	const nodes = 100
	table := Collect(nodes, 2, func(int32) []int32 { return []int32{0, 0} })
	for node := range int32(nodes / 2) {
		table.Set(node, 1, 1)
	}
	if table.Share(); table.Rows() != 2 {
		t.Errorf("two kinds of node have %d rows", table.Rows())
	}
}

// editTrial changes some labels in both tables, and compares the trial after each.
func editTrial(t *testing.T, table *Table, plain [][]int32, trial int, rng *rand.Rand) {
	nodes, got := csr.Identity(nil, len(plain)), make([]int32, len(plain))
	for range 30 {
		node, label := rng.Int32N(int32(len(plain))), rng.Int32N(3)+Alone
		table.Set(node, trial, label)
		plain[node][trial] = label
		table.Gather(got, nodes, trial)
		same := slices.EqualFunc(got, plain, func(label int32, row []int32) bool { return label == row[trial] })
		if !same || table.Label(node, trial) != label {
			t.Errorf("trial %d is wrong after a change of node %d", trial, node)
		}
	}
}
