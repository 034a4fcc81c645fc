package edgelist

// Options holds what a spec says about an edge list. The zero value stands for a spec that says nothing.
type Options struct {
	FirstLine FirstLine
	Diagonal  Diagonal
	// BothDirections says that every edge is listed twice, once from each end.
	BothDirections bool
	// Sign is the sign with which the list's numbers enter the energy.
	Sign Sign
}

// FirstLine says what the first line of a list is. With any value but the three constants, the line's content decides.
type FirstLine string

// The first line may be an edge, the counts of the nodes and edges, or a header with the names of the columns.
const (
	EdgeLine   FirstLine = "edge"
	CountsLine FirstLine = "counts"
	HeaderLine FirstLine = "header"
)

// Diagonal says what a line that joins a node to itself means. With any value but the two constants, such a line is
// refused.
type Diagonal string

// A line that joins a node to itself may give the node's field, or may be ignored.
const (
	DiagonalField   Diagonal = "field"
	DiagonalIgnored Diagonal = "ignore"
)

// Sign is the sign with which the numbers of a list enter the energy. Any value but the two constants counts as Minus,
// with a warning for the formats in which Plus is usual.
type Sign string

// Minus is datline's own convention, in which the energy is −J s_i·s_j − h·s_i. Plus is the opposite convention, which
// Max-Cut files and annealers use.
const (
	Minus Sign = "minus"
	Plus  Sign = "plus"
)
