package gallager

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"ccdsync/engine/internal/method"
)

// The twins below are the equations as printed: log-likelihood ratios in a dense
// matrix, zeta[i][j] being what i tells j, with every sum taken afresh.

func f(a, x float64) float64 {
	return math.Log((1 + a*math.Tanh(x/2)) / (1 - a*math.Tanh(x/2)))
}

// literalChannel returns ℓ_con and ℓ_non from Eq. 12 and Table 1.
func literalChannel(p *piece) (con, non float64) {
	n := float64(p.size())
	k := float64(len(p.to)) / n
	pIn := 1.2 * (k + math.Sqrt(k)) / n
	pOut := 2*k/n - pIn
	return math.Log(pIn / pOut), math.Log((1 - pIn) / (1 - pOut))
}

func matrix(n int, entry func(i, j int) float64) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		for j := range n {
			rows[i] = append(rows[i], entry(i, j))
		}
	}
	return rows
}

func linked(p *piece, i, j int) bool { return slices.Contains(p.neighbours(i), int32(j)) }

// forEachCase calls check on a fresh piece for both starts and a few seeds.
func forEachCase(t *testing.T, size int, weighted bool, check func(t *testing.T, p *piece, s settings)) {
	for seed := range uint64(4) {
		rng := rand.New(rand.NewPCG(seed, 0))
		s := settings{method.Params{Alpha: 1.2, Start: []string{"random", "regular"}[seed%2]}, rng}
		t.Logf("seed %d", seed)
		check(t, wholeGraph(twoGroupsAndAHub(size, weighted, rng), rng), s)
	}
}

func checkMessage(t *testing.T, got float32, a, zeta float64) {
	t.Helper()
	if want := math.Tanh(f(a, zeta) / 2); !(math.Abs(float64(got)-want) <= 1e-5) {
		t.Fatalf("message %v, want %v", got, want)
	}
}

func checkSide(t *testing.T, got bool, ratio float64) {
	t.Helper()
	if math.Abs(ratio) > 1e-5 && got != (ratio > 0) {
		t.Fatalf("side %v for a ratio of %v", got, ratio)
	}
}

func TestOriginalEqualsEquations2To4(t *testing.T) {
	forEachCase(t, 10, false, func(t *testing.T, p *piece, s settings) {
		d, n, side := original{settings: s}, p.size(), make([]bool, p.size())
		d.begin(p)
		con, non := literalChannel(p)
		pair := matrix(n, func(i, j int) float64 { return map[bool]float64{true: con, false: non}[linked(p, i, j)] })
		zeta := matrix(n, func(i, _ int) float64 { return d.prior[i] })
		sum := func(i, leftOut int) float64 {
			total := d.prior[i]
			for s := range n {
				if s != i && s != leftOut {
					total += f(math.Tanh(pair[i][s]/2), zeta[s][i])
				}
			}
			return total
		}
		for range 6 {
			d.sweep(p, side)
			holds := true
			for i := range n {
				checkSide(t, side[i], sum(i, -1))
				for j := range i {
					checkMessage(t, d.inbox[j*n+i], math.Tanh(pair[i][j]/2), zeta[i][j])
					holds = holds && (side[i] == side[j]) == (pair[i][j]+f(math.Tanh(zeta[i][j]/2), zeta[j][i]) > 0)
				}
			}
			if d.converged(p, side) != holds {
				t.Fatalf("the parity checks hold: %v, but the decoder says otherwise", holds)
			}
			zeta = matrix(n, sum)
			d.inbox, d.next = d.next, d.inbox
		}
	})
}

func TestReducedEqualsEquations5To9(t *testing.T) {
	forEachCase(t, 15, false, func(t *testing.T, p *piece, s settings) {
		d, n, side := reduced{settings: s}, p.size(), make([]bool, p.size())
		d.begin(p)
		con, non := literalChannel(p)
		aCon, aNon, unlinked := math.Tanh(con/2), math.Tanh(non/2), float64(n*(n-1)-len(p.to))
		zeta := matrix(n, func(i, _ int) float64 { return d.prior[i] })
		z0 := 0.0
		for i := range n {
			z0 += float64(n-p.degree(i)-1) * d.prior[i] / unlinked
		}
		z := z0
		sum := func(i, leftOut int) float64 {
			total := d.prior[i] + float64(n-p.degree(i)-1)*f(aNon, z)
			for _, s := range p.neighbours(i) {
				if int(s) != leftOut {
					total += f(aCon, zeta[s][i])
				}
			}
			return total
		}
		for range 6 {
			d.sweep(p, side)
			holds, nextZ := true, z0+f(aNon, z)
			for i := range n {
				checkSide(t, side[i], sum(i, -1)+f(aNon, z))
				for k, j := range p.neighbours(i) {
					checkMessage(t, d.inbox[int(p.start[i])+k], aCon, zeta[j][i])
					nextZ += f(aCon, zeta[i][j]) / unlinked
					holds = holds && (side[i] == side[j]) == (con+f(math.Tanh(zeta[i][j]/2), zeta[j][i]) > 0)
				}
			}
			if d.converged(p, side) != holds {
				t.Fatalf("the parity checks hold: %v, but the decoder says otherwise", holds)
			}
			zeta, z = matrix(n, sum), nextZ
			d.inbox, d.next = d.next, d.inbox
		}
	})
}

func TestCorrectedEqualsItsEquations(t *testing.T) {
	check := func(t *testing.T, p *piece, s settings) {
		d, n := corrected{settings: s}, p.size()
		d.begin(p)
		a, strength, volume := literalCouplings(p)
		ratio := make([]float64, n)
		for i, b := range d.beliefs {
			ratio[i] = 2 * math.Atanh(b)
		}
		zeta := matrix(n, func(i, _ int) float64 { return ratio[i] })
		for range 6 {
			d.sweep(p)
			for i := range n {
				h := 0.0
				for j := range n {
					if j != i {
						h += 2 * strength[j] * math.Tanh(ratio[j]/2) / volume
					}
				}
				ratio[i] = -strength[i] * h
				for _, j := range p.neighbours(i) {
					ratio[i] += f(a[i][j], zeta[j][i])
				}
				for k, j := range p.neighbours(i) {
					zeta[i][j] = ratio[i] - f(a[i][j], zeta[j][i])
					checkMessage(t, d.inbox[p.back[int(p.start[i])+k]], a[i][j], zeta[i][j])
				}
				checkSide(t, d.beliefs[i] > 0, ratio[i])
			}
		}
	}
	// The hub has more messages than one product may take.
	forEachCase(t, safeProduct/2+5, false, check)
	forEachCase(t, 15, true, check)
}

func literalCouplings(p *piece) (a [][]float64, strength []float64, volume float64) {
	weights := p.weight
	if weights == nil {
		weights = slices.Repeat([]float32{1}, len(p.to))
	}
	mean := 0.0
	for _, w := range weights {
		mean += float64(w) / float64(len(weights))
	}
	con, _ := literalChannel(p)
	a, strength = matrix(p.size(), func(_, _ int) float64 { return 0 }), make([]float64, p.size())
	for i := range a {
		for k, j := range p.neighbours(i) {
			a[i][j] = min(math.Tanh(float64(weights[int(p.start[i])+k])/mean*con/2), 0.95)
			strength[i] += a[i][j]
			volume += a[i][j]
		}
	}
	return a, strength, volume
}
