package sources

import "slices"

// Usage says how many points of a fit depend directly on each source.
type Usage map[Source]int

// UsageOf counts the points that use each source. It takes the same lists of errors as [Blocks].
func UsageOf(lists ...[]Error) Usage {
	usage := Usage{}
	var own []Source
	for i := range lists[0] {
		own = own[:0]
		for _, errors := range lists {
			if i >= len(errors) {
				continue
			}
			for _, t := range errors[i].terms {
				if !slices.Contains(own, t.source) {
					own = append(own, t.source)
					usage[t.source]++
				}
			}
		}
	}
	return usage
}

// Own returns the part of an error whose sources no other point uses.
func (u Usage) Own(e Error) Error {
	return e.dropping(func(t term) bool { return u[t.source] != 1 })
}

// Common is a source that most points of a fit use, such as a factor that they share.
type Common struct {
	source Source
	fit    *fit
}

// Common returns the sources that more than half of the points use, and two at least.
func (u Usage) Common(lists ...[]Error) (common []Common) {
	for _, errors := range lists {
		for _, e := range errors {
			for _, t := range e.terms {
				if uses := u[t.source]; uses > 1 && 2*uses > len(lists[0]) && !among(t, common) {
					common = append(common, Common{source: t.source, fit: t.fit})
				}
			}
		}
	}
	return common
}

func among(t term, common []Common) bool {
	return slices.ContainsFunc(common, func(c Common) bool { return c.source == t.source })
}

// Without returns the part of the error that does not come from the given common sources.
func (e Error) Without(common []Common) Error {
	if len(common) == 0 {
		return e
	}
	return e.dropping(func(t term) bool { return among(t, common) })
}

// In returns the shift that the common source gives to a value with the error e, and the growth of that shift.
func (c Common) In(e Error) (shift, growth float64) {
	if i, found := e.find(c.source); found {
		return e.terms[i].shift, e.terms[i].growth
	}
	return 0, 0
}

// Error returns an error that comes only from the common source, with the given shift and growth. It is the inverse of
// [Common.In].
func (c Common) Error(shift, growth float64) Error {
	return Error{terms: []term{{source: c.source, fit: c.fit, shift: shift, growth: growth, shared: true}}}
}

func (e Error) find(s Source) (int, bool) {
	return slices.BinarySearchFunc(e.terms, s, func(t term, s Source) int { return t.source.compare(s) })
}
