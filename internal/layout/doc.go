// Package layout has no code, only the tests that hold the module to the layout in docs/development.md.
package layout
