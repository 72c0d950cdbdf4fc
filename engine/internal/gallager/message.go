package gallager

import (
	"math"
	"math/rand/v2"

	"ccdsync/engine/internal/portable"
)

// The paper adds log-likelihood ratios x and passes them through
//
//	F(a, x) = ln((1 + a·tanh(x/2)) / (1 − a·tanh(x/2))).
//
// Here every ratio is held as its bias, tanh(x/2). F is then a product with a,
// and taking a message back out of a node's total is one division, so no arc
// costs a call of exp or log.

// maxCoupling bounds a. The paper's p_out is 0 in small or sparse subgraphs,
// where one edge would otherwise outweigh all other evidence.
const maxCoupling = 0.95

// safeProduct is how many factors of 1 ± maxCoupling may be multiplied, and
// then by portable.Exp of anything, within the range of a float64.
const safeProduct = 128

// odds returns two numbers whose quotient is e to the sum of the messages'
// ratios. There may be at most safeProduct of them.
func odds(messages []float32) (yes, no float64) {
	yes, no = 1, 1
	for _, m := range messages {
		yes *= 1 + float64(m)
		no *= 1 - float64(m)
	}
	return float64(yes), float64(no)
}

// evidence returns the sum of the messages' ratios.
func evidence(messages []float32) float64 {
	sum := 0.0
	for len(messages) > 0 {
		n := min(len(messages), safeProduct)
		yes, no := odds(messages[:n])
		sum += portable.Log(yes / no)
		messages = messages[n:]
	}
	return sum
}

// bias returns tanh(x/2).
func bias(x float64) float64 {
	r := portable.Exp(x)
	return (r - 1) / (r + 1)
}

// belief returns bias(field + evidence(messages)), for most nodes without a
// logarithm.
func belief(field float64, messages []float32) float64 {
	if len(messages) > safeProduct {
		return bias(field + evidence(messages))
	}
	yes, no := odds(messages)
	yes = float64(yes * portable.Exp(field))
	return (yes - no) / (yes + no)
}

// without returns a node's total bias less one of the messages in it.
func without(total, message float32) float32 {
	return (total - message) / (1 - float32(total*message))
}

// send answers each message in a node's inbox along the arc back. Inlined, its
// loop would lose its registers to the caller.
//
//go:noinline
func send(inboxes []float32, back []uint32, inbox []float32, a, total float32) {
	back = back[:len(inbox)]
	for k, m := range inbox {
		inboxes[back[k]] = a * without(total, m)
	}
}

// channel returns tanh(ℓ_con/2) and tanh(ℓ_non/2) for the paper's guess at p_in
// and p_out (Eq. 12), kept to probabilities with p_in > p_out.
func channel(p *piece, alpha float64) (edge, nonEdge float64) {
	n := float64(p.size())
	k := float64(len(p.to)) / n
	edge = min(max(float64(alpha*(1+1/math.Sqrt(k)))-1, 1-maxCoupling), maxCoupling)
	density := k / n // the mean of p_in and p_out
	return edge, -min(edge*density/(1-density), maxCoupling)
}

// drawPriors fills in each node's first ratio, ℓᵢ.
func drawPriors(prior []float64, start string, rng *rand.Rand) {
	if start == "regular" {
		clear(prior)
		prior[rng.IntN(len(prior))] = 1
		return
	}
	for i := range prior {
		prior[i] = float64(int32(rng.Uint32())) / (1 << 31)
	}
}

// parityHolds checks Eq. 1 for a pair of nodes with coupling a, which sent each
// other the messages there and back.
func parityHolds(sameSide bool, a float64, there, back float32) bool {
	return sameSide == (float64(float64(there)*float64(back))+float64(a*a*a) > 0)
}
