PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: setup storm test lint study benchmark docs wheel

setup: $(READY)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

# From a wheel only: a build from source would need Storm itself.
storm: $(READY)
	$(BIN)/python -m pip install --quiet --only-binary :all: "stormpy>=2.0"

test: $(READY)
	$(BIN)/pytest -q -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

study: $(READY)
	$(BIN)/petrisis validate valves --output results $(FLAGS)

benchmark: $(READY)
	$(BIN)/python -m petrisis.validation.benchmark $(PARTS)

docs: $(READY)
	$(BIN)/mkdocs build --strict

wheel:
	PYTHON=$(PYTHON) bash .ci/wheel
