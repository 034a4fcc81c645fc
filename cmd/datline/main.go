// Command datline computes the de Almeida–Thouless line of vector spin glasses from a YAML spec.
package main

import (
	"os"

	"github.com/datline/datline/cmd/datline/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
