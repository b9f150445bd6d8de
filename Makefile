# `make demo` and `make test` install what they lack first. `make help` lists the rest.

SHELL := bash
.SHELLFLAGS := -euo pipefail -c
.DEFAULT_GOAL := help
.NOTPARALLEL:
export PATH := $(CURDIR)/.venv/bin:$(PATH):$(or $(CARGO_HOME),$(HOME)/.cargo)/bin

SASX := cargo run --locked --quiet --package sasx --
sources = $(shell find . \( -name target -o -name build -o -name .venv -o -name .git \) -prune \
	-o -name '$(1)' -print)

# What `make test` runs, in order.
CHECKS := lint
CHECKS += cargo-test
CHECKS += examples

.PHONY: help demo test rtl header $(CHECKS)

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 16

setup-%:
	@scripts/setup.sh $*

demo: setup-demo ## Check the Verilog against the golden model on a built-in topology
	cargo run --locked --release --package sasx -- verify

test: setup-test $(CHECKS) ## Run every check that CI runs
	@echo "All checks passed."

lint: setup-test ## Check formatting, clippy, rustdoc and the scripts
	cargo fmt --all --check
	cargo clippy --locked --workspace --all-targets -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc --locked --workspace --lib --no-deps --quiet
	shellcheck .ci/run $(call sources,*.sh)

cargo-test: setup-test ## Run the Rust tests, among them that rtl-out/ is current
	cargo test --locked --workspace

rtl: setup-rust ## Write rtl-out/ again from hdl/
	$(SASX) emit --out rtl-out

.PHONY: mutate
mutate: setup-test ## Seed 200 faults in the core, and count those that the bench catches
	cargo run --locked --release --package sasx-verif --example mutate -- $(FAULTS)

FUZZ_SECONDS ?= 600
.PHONY: fuzz
fuzz: setup-demo ## Fuzz every reader of outside input for FUZZ_SECONDS each
	fuzz/run.sh $(FUZZ_SECONDS) $(FUZZ_TARGETS)

.PHONY: package-check
package-check: setup-test ## Install from a git URL and from packages, and run both binaries
	scripts/package-check.sh

examples: setup-test ## Run the C program and the SystemVerilog scoreboard, and show that each can fail
	examples/c/run.sh
	examples/systemverilog/run.sh

header: setup-rust ## Write the C library's header again
	SASX_WRITE_HEADER=1 cargo test --locked --package sasx-capi the_header_is_current
