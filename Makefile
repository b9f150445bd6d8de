# `make demo` and `make test` install what they lack first. `make help` lists the rest.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.DEFAULT_GOAL := help
.NOTPARALLEL:
export PATH := $(CURDIR)/.venv/bin:$(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin

SASX := cargo run --locked --quiet --package sasx --
FAST_SASX := cargo run --locked --release --package sasx --
sources = $(shell find . \( -name target -o -name build -o -name .venv -o -name .git \) -prune \
	-o -name '$(1)' -print)

# What `make test` runs, in order.
CHECKS := lint cargo-test verilog examples python compat fusesoc formal ice40
BOARDS := ice40-hx8k alchitry-cu ulx3s versa-ecp5-5g arty-a7
SOAK_CONNECTIONS ?= 1000000
MUTATE_SEED ?= 1
MUTATE_COUNT ?= 200
FUZZ_SECONDS ?= 600

.PHONY: help demo test $(CHECKS) rtl header constraints boards soak mutate mutate-model \
	fuzz package-check semver phy-soak

help: ## List these targets
	@sed -n 's/^\([a-z0-9-]*\):.*## /\1\t/p' Makefile | expand -t 16

setup-%:
	@scripts/setup.sh $*

demo: setup-demo ## Check the Verilog against the golden model on a built-in topology
	$(FAST_SASX) verify

test: setup-test $(CHECKS) ## Run every check that CI runs: the next nine
	@echo "All checks passed."

lint: setup-test ## Check formatting, clippy, rustdoc and the scripts
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc --locked --workspace --lib --no-deps --quiet
	shellcheck .ci/run $(call sources,*.sh)

cargo-test: setup-test ## Run the Rust tests, among them that rtl-out/ is current
	cargo test --locked --workspace

verilog: setup-test ## Have Verilator, Icarus, slang and Yosys read the core at several sizes
	scripts/check-verilog.sh

examples: setup-test ## Run the C program and the SystemVerilog scoreboard, and show that each can fail
	examples/c/run.sh
	examples/systemverilog/run.sh

python: setup-test ## Install the Python package, check and test it, and run the cocotb bench
	python -m pip install --quiet --disable-pip-version-check --no-build-isolation --no-deps \
		--force-reinstall --config-settings=build-args=--profile=dev .
	ruff check --quiet
	ruff format --quiet --check
	mypy
	mkdir -p build && cd build && python -m mypy.stubtest sasx._native
	pytest --quiet
	examples/cocotb/run.sh

compat: setup-test ## Show that programs, benches and files written for a release still work
	compat/run.sh

fusesoc: setup-test ## Run the FuseSoC core's lint and simulation targets
	scripts/fusesoc-core.sh --check
	fusesoc --cores-root . run --build-root build/fusesoc --target lint sasx:ip:expander
	fusesoc --cores-root . run --build-root build/fusesoc --target sim sasx:ip:expander

formal: setup-test ## Run the proofs, and the covers that show they are not vacuous
	verif/formal/run.sh

ice40: setup-test ## Build the iCE40 bitstream, and run the self-test on its netlist
	$(SASX) synth ice40-hx8k
	boards/sim/netlist-self-test.sh build/ice40-hx8k

rtl: setup-rust ## Write rtl-out/ again from hdl/, and the FuseSoC core that lists it
	$(SASX) emit --out rtl-out
	scripts/fusesoc-core.sh

header: setup-rust ## Write the C library's header again
	SASX_WRITE_HEADER=1 cargo test --locked --package sasx-capi the_header_is_current

constraints: setup-rust ## Write constraints/ again from the boards' pin definitions
	SASX_WRITE_CONSTRAINTS=1 cargo test --locked --package sasx-boards --test constraints

boards: setup-boards ## Build every board's image
	failed=0; for board in $(BOARDS); do $(SASX) synth $$board || failed=1; done; exit $$failed

soak: setup-demo ## Make a million connections across three levels; ARGS may hold --shard and --junit
	$(FAST_SASX) verify --connections $(SOAK_CONNECTIONS) $(ARGS)

phy-soak: setup-test ## Run the phy's tests to their full counts
	SASX_PHY_FULL=1 cargo test --locked --package sasx-phy-bench

mutate: setup-test ## Seed MUTATE_COUNT faults in the core from MUTATE_SEED, and count those that the bench catches; MUTATE_WITH=zoning keeps to that option
	cargo run --locked --package sasx-verif --example mutate -- $(MUTATE_WITH:%=--with %) $(MUTATE_SEED) $(MUTATE_COUNT) $(FAULTS)

mutate-model: setup-rust ## Seed faults in the model's routing, discover and connection code with cargo-mutants
	scripts/mutate-model.sh routing
	scripts/mutate-model.sh discover
	scripts/mutate-model.sh connection

fuzz: setup-demo ## Fuzz every reader of outside input for FUZZ_SECONDS each
	fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

package-check: setup-test ## Install from a git URL and from packages, and run both binaries
	scripts/package-check.sh

semver: setup-demo ## Check the Rust API against each release with cargo-semver-checks
	compat/semver.sh
