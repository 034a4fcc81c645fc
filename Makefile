# `make run` computes the de Almeida–Thouless line; `make test` runs the tests. `make help` lists the rest.

GO ?= go
PREFIX ?= $(HOME)/.local
PYTHON ?= python3
FUZZTIME ?= 10m
STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64
GENERATOR := solvers/internal/simd/gen
COMMIT := $(shell git rev-parse --short HEAD 2>/dev/null)
BUILD := CGO_ENABLED=0 $(GO) build -trimpath -ldflags '-s -w -X github.com/datline/datline/internal/version.Commit=$(COMMIT)'

# $(call redraw,SPEC) makes a spec's figures and report from its committed results.
define redraw
bin/datline pull specs/$(1).yaml specs/$(1).tar.zst
bin/datline run specs/$(1).yaml --locked
bin/datline report specs/$(1).yaml
endef

# $(call pack,SPEC,FIGURES) replaces those results, and the figures that the docs show.
define pack
bin/datline push specs/$(1).yaml results/new.tar.zst --no-figures
mv results/new.tar.zst specs/$(1).tar.zst
$(if $(2),cp $(patsubst %,results/$(1)/%.png,$(2)) docs/figures/)
endef

.PHONY: run build test lint check-api validate bench install dist paper figures diagrams limit bundle limit-bundle generate test-slurm test-kills test-browser test-tables test-examples fuzz clean help

run: build ## The Z = 3 line, with error bars and a figure; ARGS='--set Z=4' passes flags
	bin/datline run specs/line.yaml $(ARGS)

build: ## bin/datline
	$(BUILD) -o bin/datline ./cmd/datline

test: ## The tests, with quick versions of the physics checks
	$(GO) test -timeout 30m ./...

lint: ## gofmt, go vet, staticcheck, and the checks of generated code and of fused arithmetic
	@test -z "$$(gofmt -l .)" || { echo "gofmt would change:"; gofmt -l .; exit 1; }
	$(GO) vet ./...
	$(GO) vet -C $(GENERATOR) ./...
	GOBIN='$(CURDIR)/bin' $(GO) install $(STATICCHECK)
	bin/staticcheck ./...
	cd $(GENERATOR) && '$(CURDIR)/bin/staticcheck' ./...
	GO='$(GO)' .ci/check-kernels

check-api: ## The exported Go API against that of every release
	GO='$(GO)' .ci/check-api

validate: ## The physics checks at full size
	$(GO) test ./grids ./solvers ./fitting -v -count 1 -run 'Thomson|ClosedForm|Quartic|Recover|Cover'
	$(GO) test ./solvers -v -count 1 -timeout 2h -run Rounding -full
	$(GO) test ./validate -v -count 1 -timeout 4h -full

diagrams: build ## The three phase diagrams of the guide, and their pictures in docs/figures
	for spec in ising phases random-field; do bin/datline run specs/$$spec.yaml || exit; done
	cp results/ising/line.png docs/figures/ising.png
	cp results/phases/ising_diagram.png docs/figures/phases_ising.png
	cp results/phases/xy_diagram.png docs/figures/phases_xy.png
	cp results/random-field/diagram.png docs/figures/random_field.png

bench: build ## Speed and memory against their targets; needs cc
	$(GO) run ./bench $(ARGS)

install: ## Copy datline to PREFIX/bin, by default ~/.local/bin
	$(BUILD) -o '$(DESTDIR)$(PREFIX)/bin/datline' ./cmd/datline

dist: ## Static binaries for Linux and macOS, under dist/
	for p in $(PLATFORMS); do GOOS=$${p%/*} GOARCH=$${p#*/} $(BUILD) -o dist/datline-$${p%/*}-$${p#*/} ./cmd/datline || exit 1; done

paper: build ## Compute every figure of the paper, and the report
	bin/datline run specs/paper.yaml $(ARGS)
	bin/datline report specs/paper.yaml $(ARGS)

figures: build ## The same from the committed results, in seconds
	$(call redraw,paper)

limit: build ## The two studies of H_c at T = 0, from their committed results
	$(call redraw,limit)
	$(call redraw,moments)

bundle: paper ## Replace the committed results by those of `make paper`
	$(call pack,paper,dat_line grid_convergence intercept onset_ratio crossing)

limit-bundle: build ## Compute those studies, and replace their committed results
	bin/datline run specs/limit.yaml $(ARGS)
	$(call pack,limit)
	bin/datline run specs/moments.yaml $(ARGS)
	$(call pack,moments,approach gap)

generate: ## Regenerate the assembly and docs/kinds.md
	$(GO) generate ./solvers/...
	$(GO) test ./cmd/datline -run TestKindsPage -update

test-slurm: ## The executor on a private one-node Slurm; needs slurm-wlm and munge
	.ci/with-slurm $(GO) test ./cmd/datline -v -count 1 -timeout 15m -run Slurm -slurm
	MORE_SLURM_CONF="$$(printf 'MaxArraySize=100\nMaxJobCount=6\nMinJobAge=2')" \
		.ci/with-slurm $(GO) test ./cmd/datline -v -count 1 -timeout 8m -run FullCluster -slurm

test-kills: ## A hundred kills at random moments
	$(GO) test ./cmd/datline -v -count 1 -run Kills -kills 100

test-browser: ## The report in headless Chromium
	$(GO) test ./cmd/datline -v -count 1 -run Browser -browser chromium

test-tables: ## The tables for a paper; needs pdflatex, pdftotext and cmark-gfm
	$(GO) test ./cmd/datline -v -count 1 -run Typeset -typeset

test-examples: ## The shipped scripts; needs gnuplot, and matplotlib for PYTHON
	$(GO) test ./cmd/datline -v -count 1 -run Examples -python '$(PYTHON)'

fuzz: ## The spec, table and archive readers, for FUZZTIME each
	$(GO) test ./stages -run '^$$' -fuzz FuzzSpec -fuzztime $(FUZZTIME)
	$(GO) test ./artifacts -run '^$$' -fuzz FuzzParseTable -fuzztime $(FUZZTIME)
	$(GO) test ./artifacts -run '^$$' -fuzz FuzzArchive -fuzztime $(FUZZTIME)

clean: ## Remove binaries; results and stores stay
	rm -rf bin dist

help:
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "%-13s %s\n", $$1, $$2 }' Makefile
