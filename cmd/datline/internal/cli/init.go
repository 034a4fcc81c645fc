package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/datline/datline/cmd/datline/internal/present"
	"github.com/datline/datline/internal/atomicfile"
	"github.com/datline/datline/internal/suggest"
	"github.com/datline/datline/specs"
)

func (a *app) initCommand() *cobra.Command {
	var list bool
	var from string
	cmd := &cobra.Command{
		Use:   "init [NAME]",
		Short: "Write an example spec into the current folder, or unpack a colleague's archive",
		Long: `Write one of the specs that come with datline into the current folder, with the files that it uses.
Without a NAME, write line.yaml. A file that you have edited is never overwritten.`,
		Example: `  datline init --list                # names the specs
  datline init ising                 # writes ising.yaml
  datline init --from study.tar.zst  # unpacks the specs and results of an archive`,
		Args:      expect(0, 1),
		ValidArgs: specs.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			if cmd.Flags().Changed("from") {
				if len(args) > 0 || list || from == "" || len(a.set) > 0 {
					return usagef("--from takes an archive or its URL, and no name, --list or --set")
				}
				return a.initFrom(cmd.Context(), from)
			}
			if list {
				grid := present.Grid{Header: []string{"name", "title"}}
				for _, name := range specs.Names() {
					grid.Rows = append(grid.Rows, []string{name, specs.Title(name)})
				}
				_, err := fmt.Print(grid.Text(""))
				return err
			}
			name := strings.TrimSuffix(firstOr(args, "line"), ".yaml")
			if !slices.Contains(specs.Names(), name) {
				return usagef("there is no shipped spec %q; %s", name, suggest.Hint(name, specs.Names()))
			}
			return writeSpec(name)
		},
	}
	cmd.Flags().BoolVar(&list, "list", false, "list the specs that come with datline")
	cmd.Flags().StringVar(&from, "from", "", "take the specs and results from this .tar.zst archive, or from its URL")
	return cmd
}

// writeSpec writes a shipped spec and the files that it uses. It writes nothing if that would overwrite a file that the
// user has edited.
func writeSpec(name string) error {
	files := specs.Files(name)
	for _, file := range slices.Sorted(maps.Keys(files)) {
		existing, err := os.ReadFile(file)
		if err == nil && !bytes.Equal(existing, files[file]) {
			return fmt.Errorf("%s exists, and was left as it is; move it away, or run init in another directory", file)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, file := range slices.Sorted(maps.Keys(files)) {
		if _, err := os.Lstat(file); err == nil {
			fmt.Println("kept", file)
			continue
		}
		if err := atomicfile.Write(file, atomicfile.Bytes(files[file])); err != nil {
			return err
		}
		fmt.Println("wrote", file)
	}
	fmt.Printf("Next: datline plan %s.yaml, then datline run %[1]s.yaml\n", name)
	return nil
}
