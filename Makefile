PYTHON ?= python3
BIN    := .venv/bin
READY  := .venv/.installed

.PHONY: demo test lint bitstream clean

demo: $(READY)
	@$(BIN)/tagwire sim --reader 714-52 --switches 001010 --uid 1EA68671

test: $(READY)
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bitstream: $(READY)
	$(BIN)/tagwire build --board icebreaker-stock --reader 714-52 --out sim_build/bitstream

clean:
	find sim_build -mindepth 1 -maxdepth 1 ! -name .gitignore -exec rm -rf {} +

$(READY): pyproject.toml
	@echo "Installing into .venv (first run only)" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@# A driver that checks our chip model. Its dependencies install only on a Raspberry Pi.
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-deps pi-rc522==2.3.0
	@touch $@
