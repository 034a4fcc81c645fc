package model

import (
	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers"
)

// This file says which solution a simulation has started in.

// Biased reports whether the couplings favour a net magnetization, or oppose it.
func (s Simulation) Biased() bool { return physics.IsBiased(s.Space, s.Law()) }

// zeroField returns the closed forms at H = 0. They are for the spins themselves, and not for the grid.
func (s Simulation) zeroField() physics.ZeroField {
	return physics.ZeroField{Bond: s.Space.Bond(0), Law: s.Law(), Branching: s.Graph.Branching()}
}

// FerroTemperature returns T_ferro in the paper's units, or 0 if the model has none.
func (s Simulation) FerroTemperature() float64 {
	if !s.Biased() {
		return 0
	}
	return s.zeroField().FerroTemperature()
}

// Magnetizes reports whether the model has a ferromagnetic phase, at its own field or a weaker one.
func (s Simulation) Magnetizes() bool { return s.Biased() && s.zeroField().Magnetizes(s.H > 0) }

// StartsMagnetized reports whether the population begins with every spin along x.
func (s Simulation) StartsMagnetized() bool {
	return s.Start == solvers.MagnetizedStart || s.Start == solvers.AutoStart && s.Magnetizes()
}

// StartsAsParamagnet reports whether the population starts as the uniform solution at H = 0. It then never leaves that
// solution.
func (s Simulation) StartsAsParamagnet() bool {
	return s.H == 0 && s.Start != solvers.RandomStart && !s.StartsMagnetized()
}

// StartsAboutAxis reports whether the population starts symmetric about an axis. The axis is a uniform field, or the
// magnetization at H = 0. The components across that axis may freeze, and the symmetric solution is then unstable.
func (s Simulation) StartsAboutAxis() bool {
	return s.Dim > 1 && s.HasSymmetry(s.Dim) && s.Start != solvers.RandomStart && !s.StartsAsParamagnet()
}

// HidesInstability reports whether the start lets the population leave the symmetric solution, whose instability is to
// be measured. On the unstable side the population would then flow to a solution with log λ near 0.
func (s Simulation) HidesInstability() bool {
	switch {
	case s.Perturbation == UniformPerturbation || !s.HasSymmetry(s.Dim):
		return false
	case s.H == 0 && !s.Magnetizes():
		return !s.StartsAsParamagnet()
	}
	return s.Dim > 1 && s.Start == solvers.RandomStart
}
