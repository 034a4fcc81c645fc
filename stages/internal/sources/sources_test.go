package sources

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomSource(random *rand.Rand) Source {
	return newSource(uint64(2+2*random.IntN(2)), random.IntN(6), random.IntN(3), random.IntN(2) == 0)
}

func randomVector(random *rand.Rand) (v vector) {
	for range random.IntN(40) {
		v.keys = append(v.keys, key{Source: randomSource(random), width: float64(1 + random.IntN(3))})
	}
	slices.SortFunc(v.keys, key.compare)
	v.keys = slices.Compact(v.keys)
	for range v.keys {
		v.shifts = append(v.shifts, random.NormFloat64())
	}
	return v
}

// plainOverlap is a slow twin of [vector.overlap], which sums over all pairs of keys.
func plainOverlap(v, w vector) (sum overlap) {
	for i, a := range v.keys {
		for j, b := range w.keys {
			product := v.shifts[i] * w.shifts[j]
			if a.Source == b.Source {
				sum.known += product * min(a.width, b.width)
			}
			if a.linked() && a.compareRows(b.Source) == 0 && a.column() != b.column() {
				sum.unknown += math.Abs(product) * math.Sqrt(a.width*b.width)
			}
		}
	}
	return sum
}

func TestOverlapAgreesWithItsPlainTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		v, w := randomVector(random), randomVector(random)
		if got, want := v.overlap(w), plainOverlap(v, w); !(math.Abs(got.known-want.known)+math.Abs(got.unknown-want.unknown) < 1e-10) {
			t.Fatalf("%+v, want %+v", got, want)
		}
	}
}

func randomErrors(random *rand.Rand, count, terms int) (errors []Error) {
	for range count {
		var weights []float64
		var parts []Error
		for range terms {
			weights = append(weights, random.NormFloat64())
			parts = append(parts, Own(newSource(2, random.IntN(terms+2), 0, false), 1))
		}
		errors = append(errors, Sum(weights, parts))
	}
	return errors
}

// With few terms the covariance is singular.
func TestWhitenedPullsAreIndependent(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, terms := range []int{1, 3, 8, 30} {
		errors := randomErrors(random, 12, terms)
		c, err := Correlate(t.Context(), errors, slices.Repeat([]float64{1}, 12), Blocks(errors))
		if err != nil || c.Redundant() < 12-(terms+2) {
			t.Fatal(c.Redundant(), err)
		}
		// Weights says which combination of the points each whitened pull is.
		var white []Error
		pulls := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}
		for k, value := range c.Whiten(pulls) {
			unit := make([]float64, 12-c.Redundant())
			unit[k] = 1
			weights := c.Weights(unit)
			white = append(white, Sum(weights, errors))
			if !(math.Abs(dot(weights, pulls)-value) < 1e-8) {
				t.Errorf("%d terms: the weights of combination %d give %v, not %v", terms, k, dot(weights, pulls), value)
			}
			for l, other := range white {
				if got := Covariance(white[k], other); !(math.Abs(got-float64(flag(k == l, 1))) < 1e-8) {
					t.Errorf("%d terms: combinations %d and %d have the covariance %v", terms, k, l, got)
				}
			}
		}
	}
}

func TestStoredErrorsComeBackOrAreRefused(t *testing.T) {
	points := randomErrors(rand.New(rand.NewPCG(3, 3)), 3, 2)
	fitted := Fit(points, [][]float64{{1, 1, 1}, {1, 0, -1}}, []float64{5, 2}).Errors
	all := slices.Concat(points, fitted, []Error{{}, Unknown, {cancelled: true}, Common{source: Named("k")}.Error(1, 0.5)})
	w := NewWriter()
	for _, e := range all {
		w.Set("y", e)
		if err := w.EndRow(); err != nil {
			t.Fatal(err)
		}
	}
	var file bytes.Buffer
	if err := w.write(&file); err != nil {
		t.Fatal(err)
	}
	s, err := parse(file.Bytes(), len(all))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range all {
		got := s.errorAt("y", i)
		same := got.unknown == want.unknown && got.cancelled == want.cancelled && got.Grows() == want.Grows()
		for j, other := range all {
			same = same && Covariance(got, s.errorAt("y", j)) == Covariance(want, other)
		}
		if !same {
			t.Errorf("row %d comes back as %+v, not %+v", i, got, want)
		}
	}
	for n := range file.Len() {
		if _, err := parse(file.Bytes()[:n], len(all)); err == nil {
			t.Errorf("the first %d bytes pass for the whole", n)
		}
		changed := slices.Clone(file.Bytes())
		changed[n] ^= 0xff
		if s, err := parse(changed, len(all)); err == nil { // A changed number cannot be told, but must not crash.
			for i := range all {
				s.errorAt("y", i).Size()
			}
		}
	}
}
