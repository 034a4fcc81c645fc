package edgelist

// Options are what a spec says about an edge list. The zero value says nothing.
type Options struct {
	FirstLine FirstLine
	Diagonal  Diagonal
	// BothDirections says that every edge is listed twice, once from each end.
	BothDirections bool
	// Sign is the sign with which the list's numbers enter the energy.
	Sign Sign
}

// FirstLine is what the first line of a list is. Any other value leaves that to the reader.
type FirstLine string

// The sorts of first line.
const (
	EdgeLine   FirstLine = "edge"
	CountsLine FirstLine = "counts"
	HeaderLine FirstLine = "header"
)

// Diagonal is what a line that joins a node to itself means. Any other value refuses such a line.
type Diagonal string

// The meanings of such a line.
const (
	DiagonalField   Diagonal = "field"
	DiagonalIgnored Diagonal = "ignore"
)

// Sign is the sign of a term in the energy. Any other value is taken for Minus, with a doubt where Plus is usual.
type Sign string

// The signs. Datline's own energy is −J s_i·s_j − h·s_i.
const (
	Minus Sign = "minus"
	Plus  Sign = "plus"
)
