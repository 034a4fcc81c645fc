package pipeline

import (
	"regexp"
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

var stageName = regexp.MustCompile(`^[\pL\d_][\pL\d_-]{0,63}$`)

// sorter puts a spec's stages in an order in which each comes after those that it needs.
type sorter struct {
	// byName has its keys in lower case. Stages name the exported files, and some file systems ignore letter case.
	byName map[string]*definition
	names  []string
	sorted []*definition
	// visiting is true for the stages on the current path, and false for those that are sorted.
	visiting map[*definition]bool
}

// readStages parses the stages, and returns them in order with their needs linked and checked.
func readStages(kinds *Registry, names, bodies []*document.Node) ([]*definition, error) {
	s := &sorter{byName: map[string]*definition{}, visiting: map[*definition]bool{}}
	for i, name := range names {
		if err := s.add(kinds, name, bodies[i]); err != nil {
			return nil, err
		}
	}
	for _, name := range s.names {
		if err := s.visit(s.byName[strings.ToLower(name)], nil); err != nil {
			return nil, err
		}
	}
	total := 0.0
	for _, d := range s.sorted {
		if err := d.checkNeeds(); err != nil {
			return nil, d.wrap(err)
		}
		total += d.countAtLeast()
		if total > MaxTasks {
			return nil, d.wrap(d.tooMany(total))
		}
	}
	return s.sorted, nil
}

func (s *sorter) add(kinds *Registry, name, body *document.Node) error {
	if !stageName.MatchString(name.Text) {
		return name.Errorf("%s cannot name a stage, since it also names files; use up to 64 letters, digits, _ and -",
			name.Describe())
	}
	if first := s.byName[strings.ToLower(name.Text)]; first != nil {
		return name.Errorf("duplicate stage %q, first defined at %v; rename one", name.Text, first.pos)
	}
	d := &definition{name: name.Text, pos: name.Pos}
	s.byName[strings.ToLower(d.name)] = d
	s.names = append(s.names, d.name)
	return d.wrap(d.parse(kinds, body))
}

// visit appends a stage to the sorted list, after the stages that it needs. path lists the stages that led here, for
// the message about a cycle.
func (s *sorter) visit(d *definition, path []string) error {
	if _, seen := s.visiting[d]; seen {
		return nil
	}
	s.visiting[d] = true
	path = append(path, d.name)
	for _, n := range d.needNodes {
		need := s.byName[strings.ToLower(n.Text)]
		switch {
		case need == nil:
			return d.wrap(n.Errorf("needs: there is no stage %s; %s", n.Describe(), suggest.Hint(n.Text, s.names)))
		case s.visiting[need]:
			cycle := strings.Join(append(path[slices.Index(path, need.name):], need.name), " → ")
			return d.wrap(n.Errorf("needs: the stages form a cycle, %s; remove one of these needs", cycle))
		}
		if err := s.visit(need, path); err != nil {
			return err
		}
		d.needs = append(d.needs, need)
	}
	s.visiting[d] = false
	s.sorted = append(s.sorted, d)
	return nil
}
