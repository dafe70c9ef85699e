PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin

.PHONY: demo test faults check bench bench-page accuracy format

demo: .venv/.ready
	@$(BIN)/yure demo

test: .venv/.ready system-packages
	$(BIN)/pytest

faults: .venv/.ready system-packages
	$(BIN)/pytest tests/faults -m '' -v -rP

check: .venv/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: .venv/.ready
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# pyshindo, the peer, needs Python 3.12. uv looks on PATH, then downloads one.
bench: $(UV)
	PATH="$$PATH$$(printf ':%s' $$HOME/.pyenv/versions/3.1[2-9]*/bin)" \
	UV_PROJECT_ENVIRONMENT=.venv-bench \
	$(UV) run --quiet --locked --python '>=3.12' --no-dev --group bench python benchmarks/speed.py
	.venv-bench/bin/python benchmarks/shakemap.py

bench-page: .venv/.ready system-packages
	$(BIN)/python benchmarks/page.py

accuracy: .venv/.ready
	$(BIN)/python benchmarks/accuracy.py

.PHONY: system-packages
system-packages:
	@.ci/system-packages

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet --disable-pip-version-check uv==0.13.15

.venv/.ready: $(UV) pyproject.toml uv.lock
	$(UV) sync --quiet --locked
	@touch $@
