package grids

import "math"

// Vec is a point or direction in space. Its methods give the same bits on every processor.
type Vec [3]float64

// Dot returns a·b.
func (a Vec) Dot(b Vec) float64 {
	return math.FMA(a[2], b[2], math.FMA(a[1], b[1], a[0]*b[0]))
}

// Scale returns k·a.
func (a Vec) Scale(k float64) Vec {
	return Vec{float64(k * a[0]), float64(k * a[1]), float64(k * a[2])}
}

// AddScaled returns a + k·b.
func (a Vec) AddScaled(k float64, b Vec) Vec {
	return Vec{math.FMA(k, b[0], a[0]), math.FMA(k, b[1], a[1]), math.FMA(k, b[2], a[2])}
}

// Norm returns |a|.
func (a Vec) Norm() float64 { return math.Sqrt(a.Dot(a)) }

// Distance returns |a − b|.
func (a Vec) Distance(b Vec) float64 { return a.minus(b).Norm() }

func (a Vec) minus(b Vec) Vec { return Vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

func (a Vec) unit() Vec { return a.Scale(1 / a.Norm()) }

func (a Vec) cross(b Vec) Vec {
	return Vec{
		float64(a[1]*b[2]) - float64(a[2]*b[1]),
		float64(a[2]*b[0]) - float64(a[0]*b[2]),
		float64(a[0]*b[1]) - float64(a[1]*b[0]),
	}
}

// tangent returns the part of v perpendicular to the unit vector a.
func (a Vec) tangent(v Vec) Vec { return v.AddScaled(-a.Dot(v), a) }
