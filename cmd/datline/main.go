// Command datline finds the phase boundaries of spin glasses on sparse random graphs, from a YAML spec.
package main

import (
	"os"

	"github.com/datline/datline/cmd/datline/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
