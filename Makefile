PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin

.PHONY: demo tools test lint benchmarks

demo: .venv/installed
	"$(BIN)/lsim" example demo
	cd demo && "$(BIN)/fsim" bio.dat < run1

tools: .venv/installed-tools

test: tools
	"$(BIN)/python" -m pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: tools
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"

benchmarks: .venv/installed
	"$(BIN)/python" -m benchmarks

.venv/installed-tools: EXTRAS := [test,lint]
.venv/installed .venv/installed-tools: pyproject.toml
	test -x "$(BIN)/pip" || $(PYTHON) -m venv .venv
	"$(BIN)/python" -m pip install --quiet --editable ".$(EXTRAS)"
	touch $@
