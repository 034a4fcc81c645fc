package stages

import (
	"fmt"
	"slices"
	"strings"

	"github.com/datline/datline/artifacts"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/stages/internal/col"
	"github.com/datline/datline/stages/internal/rows"
)

// This file collects what a report says about the models and the methods. The sentences are in describe_model.go
// and describe_method.go.

// Topic is one part of a description, such as the spins or the graph.
type Topic struct {
	Name       string
	Statements []Statement
}

// Statement is a few sentences of a description, with the stages for which they hold. Mathematics in its text stands
// between dollar signs.
type Statement struct {
	Text   string
	Stages []string
}

// These are the names of the topics, in the order in which a report states them.
const (
	ofEnergy    = "Energy"
	ofSpins     = "Spins"
	ofGraph     = "Graph"
	ofCouplings = "Couplings"
	ofField     = "Field"
	ofUnits     = "Units"
	ofMethod    = "Method"
	ofOwnData   = "Other data"
	ofSources   = "Please cite"
)

var topics = []string{ofEnergy, ofSpins, ofGraph, ofCouplings, ofField, ofUnits, ofMethod, ofOwnData, ofSources}

// DescribeModels returns a description of the finished stages for a report. It states their models, their methods, and
// the papers to cite.
func DescribeModels(results []pipeline.StageResult) (all []Topic) {
	d := &describer{byText: map[string]*claim{}}
	for _, r := range results {
		if !r.Finished {
			continue
		}
		d.stage = r.Name
		tasks := tasksOf(r)
		for _, task := range tasks {
			d.model(r.Kind.Name, task, tasks)
			d.method(r.Kind.Name, task)
		}
	}
	for _, name := range topics {
		topic := Topic{Name: name}
		for _, c := range d.claims {
			if c.topic == name {
				topic.add(c.statement())
			}
		}
		if topic.Statements != nil {
			all = append(all, topic)
		}
	}
	return all
}

// add appends a statement to the topic. If the topic has the same text already, add only adds the stages.
func (t *Topic) add(s Statement) {
	i := slices.IndexFunc(t.Statements, func(other Statement) bool { return other.Text == s.Text })
	if i < 0 {
		t.Statements = append(t.Statements, s)
	} else {
		t.Statements[i].Stages = append(t.Statements[i].Stages, s.Stages...)
	}
}

// tasksOf returns a row of parameters for each task of a stage.
func tasksOf(r pipeline.StageResult) []rows.Row {
	if r.Kind.Name == "zero_field" { // Only the table of this kind says which couplings a task is for.
		if table, err := r.Table(pipeline.Main); err == nil {
			return rows.Of(table)
		}
	}
	table := artifacts.NewTable(r.Coordinates()...)
	for _, t := range r.Tasks() {
		if t.Pilot {
			continue
		}
		var cells []artifacts.Value
		for _, name := range table.Columns {
			cells = append(cells, t.Coordinates.Value(name))
		}
		table.Add(cells...)
	}
	return rows.Of(table)
}

// claim is a statement that is still being gathered. values has, for each %s in its text, the values that the tasks
// have given so far.
type claim struct {
	topic, text string
	values      [][]artifacts.Value
	stages      []string
}

// describer gathers the claims of all tasks, each once.
type describer struct {
	// stage names the stage whose tasks are being described.
	stage  string
	claims []*claim
	byText map[string]*claim
}

// say adds a claim about a task. Each %s in the text belongs to one of the columns, and is later replaced by all the
// values that the column has taken.
func (d *describer) say(topic, text string, task rows.Row, columns ...col.Column) {
	// A reader must know which stage has which degree or bias, so such claims are kept apart by stage. The sizes of
	// grids and populations can be pooled over the stages.
	key := text
	if topic == ofGraph || topic == ofCouplings {
		key += d.stage
	}
	c := d.byText[key]
	if c == nil {
		c = &claim{topic: topic, text: text, values: make([][]artifacts.Value, len(columns))}
		d.byText[key] = c
		d.claims = append(d.claims, c)
	}
	for i, column := range columns {
		c.values[i] = append(c.values[i], task.Value(column))
	}
	if topic != ofSources && topic != ofEnergy && !slices.Contains(c.stages, d.stage) {
		c.stages = append(c.stages, d.stage)
	}
}

func (d *describer) cite(source string) { d.say(ofSources, source, rows.Row{}) }

func (c *claim) statement() Statement {
	text := c.text
	for _, values := range c.values {
		text = strings.Replace(text, "%s", inWords(values), 1)
	}
	return Statement{Text: text, Stages: c.stages}
}

// inWords lists the distinct values for a sentence. More than six numbers are given as a range.
func inWords(values []artifacts.Value) string {
	const most = 6
	slices.SortFunc(values, artifacts.Value.Compare)
	var texts []string
	for _, v := range slices.CompactFunc(values, func(a, b artifacts.Value) bool { return a.Compare(b) == 0 }) {
		texts = append(texts, v.String())
	}
	last := len(texts) - 1
	_, numeric := values[0].Number()
	switch {
	case last == 0:
		return texts[0]
	case last >= most && numeric:
		return fmt.Sprintf("%s to %s", texts[0], texts[last])
	}
	return strings.Join(texts[:last], ", ") + " or " + texts[last]
}
