// Package validate holds the physics checks, as tests that run specs through the whole pipeline.
// `make test` runs them on small populations, and `make validate` at full size.
package validate
