package stages

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// DuckDB treats columns whose names differ only in letter case as one column, and returns the first.
func TestTheManualListsColumnsThatDifferOnlyInCase(t *testing.T) {
	t.Parallel()
	manual := string(must(os.ReadFile("../docs/sharing.md")))
	pairs := 0
	for _, stage := range everyKindWorkspace(t).run(everyKind).Results() {
		if stage.Kind.Name == "fit" || stage.Kind.Name == "derive" {
			continue // The spec names their columns.
		}
		for _, info := range stage.Kind.Tables {
			columns := slices.Concat(must(stage.Table(info.Name)).Columns, info.Columns)
			for i, second := range columns {
				first := columns[slices.IndexFunc(columns, func(c string) bool { return strings.EqualFold(c, second) })]
				if first == second || slices.Index(columns, second) < i {
					continue
				}
				pairs++
				listed := func(line string) bool {
					names := strings.HasPrefix(line, "| `"+first+"` | `"+second+"` |")
					return names && strings.Contains(line, "`"+stage.Kind.Name+"`")
				}
				if !slices.ContainsFunc(strings.Split(manual, "\n"), listed) {
					t.Errorf("%s.%s has %s and %s", stage.Kind.Name, info.Name, first, second)
				}
			}
		}
	}
	if pairs == 0 {
		t.Error("no pair was found")
	}
}
