// Package col names the columns of the stages' tables. Code refers to a column by one of these variables and never by
// its text, so that a misspelt name does not compile.
//
// The package also interprets the headers of users' tables. It finds datline's spelling of a name, the column that
// holds the errors of another, and the role of each column. It uses these words:
//   - The place of a column is its index in the table.
//   - A bare name is a name in lower case, without spaces, hyphens and underscores.
//   - A plain name is a name without its unit, such as T for "T (K)".
//   - A setting is a value that a file states above a block of rows, as in "# T = 0.2". It becomes a column.
package col

// Column is the name of a column.
type Column struct{ name string }

// Named returns a column whose name comes from a spec or a file.
func Named(name string) Column { return Column{name: name} }

// AllNamed returns a column for each of the names.
func AllNamed(names ...string) []Column {
	columns := make([]Column, len(names))
	for i, name := range names {
		columns[i] = Named(name)
	}
	return columns
}

// String returns the name of the column.
func (c Column) String() string { return c.name }

// Err returns the column that holds the errors of this one.
func (c Column) Err() Column { return Named(c.name + "_err") }

// Names returns the names of the columns, as a table lists them.
func Names(columns ...Column) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return names
}

// These columns hold the parameters of stages.
var (
	Points        = Named("points")
	Alpha         = Named("alpha")
	Lattice       = Named("lattice")
	Spin          = Named("spin")
	Z             = Named("Z")
	Graph         = Named("graph")
	Degrees       = Named("degrees")
	Ansatz        = Named("ansatz")
	Rho           = Named("rho")
	Sum           = Named("sum")
	Precision     = Named("precision")
	T             = Named("T")
	H             = Named("H")
	Population    = Named("population")
	Equilibration = Named("t_eq")
	Start         = Named("start")
	Method        = Named("method")
	Coupling      = Named("coupling")
	PFerro        = Named("p_ferro")
	JMean         = Named("J_mean")
	Units         = Named("units")
	Perturbation  = Named("perturbation")
	Epsilon       = Named("epsilon")
	Moment        = Named("moment")
	Walkers       = Named("walkers")
	Discard       = Named("discard")
	Steps         = Named("steps")
	Replica       = Named("replica")
	Fit           = Named("fit")
	TargetError   = Named("target_error")
)

// These columns belong to grids, and to the points that a figure has drawn.
var (
	Energy     = Named("energy")
	Spacing    = Named("spacing")
	Spread     = Named("spread")
	Index      = Named("index")
	X          = Named("x")
	Y          = Named("y")
	Height     = Named("z")
	Neighbours = AllNamed("neighbour_1", "neighbour_2", "neighbour_3", "neighbour_4", "neighbour_5", "neighbour_6")
	Layer      = Named("layer")
	Series     = Named("series")
)

// These columns hold the results of simulations and of their pilots.
var (
	Step      = Named("step")
	Overlap   = Named("q")
	Alignment = Named("alignment")
	Distance  = Named("distance")
	Density   = Named("density")
	Ideal     = Named("ideal")
	Smeared   = Named("smeared")
	Cutoff    = Named("cutoff")
	LogLambda = Named("log_lambda")
	Measured  = Named("measured")
	Saturated = Named("saturated")
	Delta     = Named("delta")
	Used      = Named("used")
	Centre    = Named("centre")
	Width     = Named("width")
)

// These columns belong to the kinds observables, instance and propagate.
var (
	FreeEnergy       = Named("free_energy")
	Entropy          = Named("entropy")
	Magnetization    = Named("magnetization")
	NetMagnetization = Named("net_magnetization")
	Marginal         = Named("marginal")
	Angle            = Named("angle")
	Cost             = Named("cost")
	Spins            = Named("spins")
	Field            = Named("field")
	Edges            = Named("edges")
	LowestDegree     = Named("min_degree")
	HighestDegree    = Named("max_degree")
	Degree           = Named("degree")
	Node             = Named("i")
	Neighbour        = Named("j")
	Fields           = AllNamed("h_x", "h_y", "h_z")
	Magnetizations   = AllNamed("m_x", "m_y", "m_z")
	Converged        = Named("converged")
	Change           = Named("change")
	Probe            = Named("probe")
	Response         = Named("response")
	Count            = Named("count")
	Susceptibilities = AllNamed(
		"chi_xx", "chi_xy", "chi_xz",
		"chi_yx", "chi_yy", "chi_yz",
		"chi_zx", "chi_zy", "chi_zz",
	)
)

// These columns end the main table of every fit, and say how good the fit is.
var (
	Chi2       = Named("chi2")
	Dof        = Named("dof")
	PValue     = Named("p_value")
	ErrorScale = Named("error_scale")
	Status     = Named("status")
	Note       = Named("note")
)

// These columns belong to roots, to the closed forms and to the kind fit_onset.
var (
	Hc             = Named("H_c")
	Tc             = Named("T_c")
	Tg             = Named("T_g")
	TFerro         = Named("T_ferro")
	Slope          = Named("slope")
	Stability      = Named("stability")
	Branching      = Named("branching")
	J              = Named("J")
	Eigenvalue     = Named("eigenvalue")
	NextEigenvalue = Named("next_eigenvalue")
	Exponent       = Named("exponent")
	Amplitude      = Named("amplitude")
	Tau            = Named("tau")
	TauThreeHalves = Named("tau_3_2")
	HcThreeHalves  = Named("H_c_3_2")
)

// These columns belong to the kind fit_zero_temperature.
var (
	Hc0             = Named("H_c0")
	SmallA          = Named("a")
	A               = Named("A")
	DirectHc0       = Named("direct_H_c0")
	DirectA         = Named("direct_a")
	DirectAmplitude = Named("direct_amplitude")
	DirectChi2      = Named("direct_chi2")
	Excluded        = Named("excluded")
	TPowerA         = Named("T_a")
	DeltaHc         = Named("delta_H_c")
)

// These columns belong to the kind fit_grid_limit.
var (
	HcInf      = Named("H_c_inf")
	B          = Named("B")
	C          = Named("C")
	CovHcInfB  = Named("cov_H_c_inf_B")
	CovHcInfC  = Named("cov_H_c_inf_C")
	CovBC      = Named("cov_B_C")
	SqrtPoints = Named("sqrt_points")
	Decay      = Named("decay")
	Gap        = Named("gap")
)

// These columns belong to the kind fit, which fits a user's formula.
var (
	Model       = Named("model")
	Fitted      = Named("fitted")
	Residual    = Named("residual")
	First       = Named("first")
	Second      = Named("second")
	Covariance  = Named("covariance")
	Correlation = Named("correlation")
)

// These columns belong to the kind compare.
var (
	Quantity  = Named("quantity")
	Ours      = Named("ours")
	Reference = Named("reference")
	Sigmas    = Named("sigmas")
	Source    = Named("source")
)
