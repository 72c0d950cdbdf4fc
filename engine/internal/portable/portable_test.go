package portable

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestAgreesWithPackageMath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		x := (2*rng.Float64() - 1) * MaxExponent * math.Pow(10, -6*rng.Float64())
		y := math.Exp(x)
		if got := Exp(x); !(math.Abs(got/y-1) < 1e-12) {
			t.Fatalf("Exp(%v) = %v, want %v", x, got, y)
		}
		if got, want := Log(y), math.Log(y); !(math.Abs(got-want) < 1e-15*max(1, math.Abs(want))) {
			t.Fatalf("Log(%v) = %v, want %v", y, got, want)
		}
	}
}

func TestExactAtTheOriginAndFiniteBeyondTheRange(t *testing.T) {
	if Exp(0) != 1 || Log(1) != 0 {
		t.Errorf("Exp(0) = %v and Log(1) = %v", Exp(0), Log(1))
	}
	if Exp(math.Inf(1)) != Exp(MaxExponent) || Exp(-1e300) != Exp(-MaxExponent) {
		t.Error("Exp does not clamp its argument")
	}
}
