package physics

import "github.com/datline/datline/internal/repro"

// antiferro is a constant negative coupling, which the loops of a random graph frustrate.
type antiferro struct{}

func (antiferro) Name() string                     { return "antiferro" }
func (antiferro) BiasParameter() string            { return "" }
func (a antiferro) WithBias(float64) Law           { return a }
func (antiferro) Bias() float64                    { return 0 }
func (antiferro) MeanSign(float64) float64         { return -1 }
func (antiferro) Positive(bool, repro.Stream) bool { return false }
func (antiferro) Strength(repro.Stream) float64    { return 1 }
func (antiferro) Draw(repro.Stream) float64        { return -1 }
func (antiferro) OneSize() bool                    { return true }
func (antiferro) HasPositive() bool                { return false }
func (antiferro) StandsForRandomSigns() bool       { return true }

func (antiferro) Describe() string { return "Every coupling is antiferromagnetic: $J_{ij} = -J$." }

func (antiferro) Growth(branching float64, bond Bond, kappa float64, k Moment) float64 {
	return growthAt(branching, bond, -kappa, k)
}

func (antiferro) MeanEigenvalue(bond Bond, kappa float64) float64 { return bond.Eigenvalue(-kappa) }
