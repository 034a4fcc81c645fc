package cli

import (
	"fmt"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/internal/version"
	"github.com/datline/datline/pipeline"
	"github.com/datline/datline/solvers"
)

func (a *app) kindsCommand() *cobra.Command {
	var markdown bool
	cmd := &cobra.Command{
		Use:       "kinds [KIND]",
		Short:     "List the kinds of stage, or the parameters and tables of one kind",
		Args:      expect(0, 1),
		ValidArgs: a.kinds.Names(),
		RunE:      func(_ *cobra.Command, args []string) error { return a.printKinds(args, markdown) },
	}
	cmd.Flags().BoolVar(&markdown, "markdown", false, "print the whole reference as Markdown")
	return cmd
}

func (a *app) printKinds(args []string, markdown bool) error {
	names := a.kinds.Names()
	if len(args) == 1 {
		i := suggest.Match(args[0], names)
		if i < 0 {
			return usagef("there is no kind %q; %s", args[0], suggest.Hint(args[0], names))
		}
		names = names[i : i+1]
	}
	var all []kindReference
	for _, name := range names {
		all = append(all, a.describeKind(name))
	}
	switch {
	case a.json:
		return printJSON(all)
	case markdown:
		for _, k := range all {
			fmt.Print(k.markdown())
		}
	case len(args) == 1:
		fmt.Print(all[0].text())
	default:
		overview := present.Grid{Header: []string{"kind", "what it does"}}
		for _, k := range all {
			overview.Rows = append(overview.Rows, []string{k.Name, firstSentence(k.Summary)})
		}
		fmt.Printf("%s\n`datline kinds KIND` lists a kind's parameters and tables.\n", overview.Text(""))
	}
	return nil
}

type kindReference struct {
	Name       string               `json:"name"`
	Summary    string               `json:"summary"`
	Revision   int                  `json:"revision"`
	Needs      []string             `json:"needs,omitempty"`
	Parameters []pipeline.Parameter `json:"parameters"`
	Tables     []pipeline.TableInfo `json:"tables"`
}

func (a *app) describeKind(name string) kindReference {
	info, parameters := a.kinds.Describe(name)
	k := kindReference{
		Name:       info.Name,
		Summary:    info.Summary,
		Revision:   info.Revision,
		Needs:      info.Needs.Kinds,
		Parameters: parameters,
		Tables:     info.Tables,
	}
	if info.Needs.Gather != pipeline.None && k.Needs == nil {
		k.Needs = []string{"any stage with a table"}
	}
	return k
}

func (k kindReference) intro() string {
	if k.Needs == nil {
		return k.Summary
	}
	return k.Summary + "\nIt takes its input from: " + strings.Join(k.Needs, ", ") + "."
}

func defaultOf(p pipeline.Parameter) string {
	if p.Required {
		return "required"
	}
	return p.Default
}

func meaningOf(p pipeline.Parameter) string {
	if p.Column != "" && p.Column != p.Name {
		return p.Doc + " In tables, its column is named " + p.Column + "."
	}
	return p.Doc
}

func (k kindReference) text() string {
	text := wrapped(k.Name+": "+k.intro(), "") + "\nParameters\n"
	for _, p := range k.Parameters {
		note := p.Type
		if p.Required {
			note += "; required"
		} else if p.Default != "" {
			note += "; default " + p.Default
		}
		text += fmt.Sprintf("  %s (%s)\n%s", p.Name, note, wrapped(meaningOf(p), "      "))
	}
	text += "\nTables (each also has a column for every parameter that produced it)\n"
	for _, t := range k.Tables {
		text += wrapped(t.Name+": "+strings.Join(t.Columns, ", "), "  ") + wrapped(t.Summary, "      ")
	}
	return text
}

// wrapped breaks a text into indented lines that fit a terminal, and ends each line with a line feed.
func wrapped(text, indent string) string {
	const width = 100
	var out strings.Builder
	for paragraph := range strings.Lines(text) {
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			if line != "" && utf8.RuneCountInString(indent+line+" "+word) > width {
				out.WriteString(indent + line + "\n")
				line = ""
			}
			line = strings.TrimSpace(line + " " + word)
		}
		out.WriteString(indent + line + "\n")
	}
	return out.String()
}

// firstSentence returns the start of a text, up to the first full stop that ends a sentence.
func firstSentence(text string) string {
	if sentence, _, found := strings.Cut(text, ". "); found {
		return sentence + "."
	}
	return text
}

func (k kindReference) markdown() string {
	escape := strings.NewReplacer("|", `\|`, "$", `\$`, `\`, `\\`, "<", `\<`).Replace
	text := "\n## " + k.Name + "\n\n" + escape(k.intro()) + "\n"
	text += "\n| parameter | type | default | meaning |\n| --- | --- | --- | --- |\n"
	for _, p := range k.Parameters {
		text += fmt.Sprintf("| `%s` | %s | %s | %s |\n", p.Name, p.Type, defaultOf(p), escape(meaningOf(p)))
	}
	text += "\n| table | columns | content |\n| --- | --- | --- |\n"
	for _, t := range k.Tables {
		text += fmt.Sprintf("| `%s` | %s | %s |\n", t.Name, strings.Join(t.Columns, ", "), escape(t.Summary))
	}
	return text
}

func (a *app) schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema with which an editor can check a spec",
		Args:  expect(0, 0),
		RunE: func(*cobra.Command, []string) error {
			schema, err := a.kinds.Schema()
			if err == nil {
				_, err = fmt.Printf("%s\n", schema)
			}
			return err
		},
	}
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version, and which vector instructions are in use",
		Args:  expect(0, 0),
		RunE: func(*cobra.Command, []string) error {
			kernel, err := solvers.Kernel()
			platform := runtime.GOOS + "/" + runtime.GOARCH
			if a.json {
				return printJSON(map[string]string{
					"version":  version.String(),
					"go":       runtime.Version(),
					"platform": platform,
					"kernel":   kernel,
				})
			}
			fmt.Printf("datline %s (%s, %s, kernel %s)\n", version.String(), runtime.Version(), platform, kernel)
			return err
		},
	}
}
