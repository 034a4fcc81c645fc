package precision

import (
	"math"

	"github.com/datline/datline/fitting"
)

// curvatureBias returns a bound on how far the root is moved by the powers that its polynomial leaves out. It assumes
// Taylor coefficients of the size bend, unless the points show a larger one. See [Options.Bend].
func curvatureBias(points []fitting.Point, root fitting.Root, bend float64) float64 {
	d := design{}
	for _, p := range points {
		d.values = append(d.values, p.X)
		d.weights = append(d.weights, 1/(p.Err*p.Err))
	}
	terms := len(points) - root.Dof
	basis := d.orthogonal(terms)
	// The effect of the first power that is left out may cancel by symmetry, so the second power counts too.
	var first, second float64
	for i, p := range points {
		term := d.weights[i] * basis.kernel(root.Value, p.X) * root.Value
		offset := (p.X - root.Value) / root.Value
		for range terms {
			term *= offset
		}
		first += float64(term)
		second = math.FMA(term, offset, second)
	}
	assumed := bend * hypot(first, second)
	if len(points) == terms {
		return assumed
	}

	// A spare point measures the next power. The next orthogonal polynomial is the part of that power which the fit
	// cannot absorb. Its coefficient counts only as far as it exceeds two errors.
	next := d.orthogonal(terms + 1)
	projection := 0.0
	for i, p := range points {
		projection = math.FMA(d.weights[i]*p.Y, next.at(p.X)[terms], projection)
	}
	norm := next.norms[terms]
	const sigmas = 2
	coefficient := math.FMA(-sigmas, math.Sqrt(norm), math.Abs(projection)) / norm
	return max(assumed, coefficient*math.Abs(next.at(root.Value)[terms]/root.Slope.Value))
}
