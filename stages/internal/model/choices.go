package model

import (
	"slices"
	"strings"

	"github.com/datline/datline/internal/physics"
	"github.com/datline/datline/solvers"
)

// Spin is the type of the parameter that names a kind of spin.
type Spin string

// Choices returns the names that a spec may give.
func (Spin) Choices() []string { return namesOf(physics.Spaces) }

// On returns the named kind of spin, on a grid of that many points. The name may come from a user's file, so an unknown
// name gives the default spin.
func (s Spin) On(points int) physics.Space {
	return physics.Spaces[placeOf(string(s), physics.Spaces)].On(points)
}

// Perturbation is the type of the parameter that says which instability is measured.
type Perturbation string

// These are the choices of Perturbation. A random perturbation finds the spin glass instability, and a uniform
// perturbation finds the ferromagnetic instability.
const (
	RandomPerturbation  Perturbation = "random"
	UniformPerturbation Perturbation = "uniform"
)

// Choices returns the names that a spec may give.
func (Perturbation) Choices() []string {
	return []string{string(RandomPerturbation), string(UniformPerturbation)}
}

// perturbationNamed returns the perturbation of that name, or the default if there is none.
func perturbationNamed(name string) Perturbation {
	if strings.EqualFold(name, string(UniformPerturbation)) {
		return UniformPerturbation
	}
	return RandomPerturbation
}

// Coupling is the type of the parameter that names a law of the couplings.
type Coupling string

// Choices returns the names that a spec may give.
func (Coupling) Choices() []string { return namesOf(physics.Laws) }

// Number returns the solvers' number for the named law. An unknown name gives the default law.
func (c Coupling) Number() solvers.Coupling {
	return solvers.Coupling(placeOf(string(c), physics.Laws))
}

// Law returns the law of that name, or the default if there is none.
func (c Coupling) Law() physics.Law { return physics.Laws[c.Number()] }

type named interface{ Name() string }

func namesOf[T named](list []T) (names []string) {
	for _, entry := range list {
		names = append(names, entry.Name())
	}
	return names
}

// placeOf returns the place of a name in the list, in any letter case. An unknown name gives 0, the default's place.
func placeOf[T named](name string, list []T) int {
	return max(slices.IndexFunc(list, func(entry T) bool { return strings.EqualFold(entry.Name(), name) }), 0)
}
