package pipeline

import (
	"slices"
	"strings"

	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/pipeline/internal/document"
)

// This file reads the keys expect and highlights, which say what deserves a reader's attention. They affect no result.

func (d *definition) parseExpected() error {
	n := d.given["expect"]
	if n == nil || d.kind.field("expect") != nil { // A kind's own parameter of that name wins.
		return nil
	}
	for _, item := range n.AsList() {
		words, err := item.String()
		if err != nil {
			return err
		}
		if !strings.Contains(strings.TrimSpace(words), " ") && len(words) < 6 {
			return item.Errorf("%s could match any warning; quote a few of its words, as in poor fit", item.Describe())
		}
		d.expectedWords = append(d.expectedWords, strings.ToLower(words))
	}
	return nil
}

// expects reports whether the spec has marked a warning as one that its author has seen and accepts.
func (d *definition) expects(n Notice) bool {
	text := strings.ToLower(n.String())
	text = strings.TrimPrefix(text, strings.ToLower(n.Stage))
	return slices.ContainsFunc(d.expectedWords, func(words string) bool { return strings.Contains(text, words) })
}

func (s *Spec) readHighlights(n *document.Node, scope *document.Scope) error {
	if n == nil {
		return nil
	}
	n, err := scope.Expand(n)
	if err != nil {
		return err
	}
	names := s.StageNames()
	for _, item := range n.AsList() {
		i := suggest.Match(item.Text, names)
		if i < 0 {
			return item.Errorf("there is no stage %s; %s", item.Describe(), suggest.Hint(item.Text, names))
		}
		s.Highlights = append(s.Highlights, names[i])
	}
	return nil
}
