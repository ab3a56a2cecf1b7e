PYTHON ?= python3
BIN    := .venv/bin
READY  := .venv/.installed

# Hundreds of simulators import the same code, and each would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all lint bitstream docs coverage soak bench size mutate clean

demo: $(READY)
	@$(BIN)/tagwire sim --reader 714-52 --switches 001010 --uid 1EA68671

test: $(READY)
	$(BIN)/pytest -n auto -m quick $(PYTEST_FLAGS)

test-all: $(READY)
	$(BIN)/pytest -n auto $(PYTEST_FLAGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# A serial format, so that the USB UART shows cards although no switch is wired.
bitstream: $(READY)
	$(BIN)/tagwire build --board icebreaker-stock --reader 714-52 --format rs232-32 --out sim_build/bitstream

docs: $(READY)
	$(BIN)/python -m tools.docs

# The report is sim_build/coverage/listings.txt.
coverage: $(READY)
	rm -rf sim_build/coverage
	$(BIN)/pytest -n auto -m verilator $(PYTEST_FLAGS)
	$(BIN)/python -m rom_coverage

# TAPS=10000 SEED=1 JOBS=2; EPISODE=n repeats one episode.
soak: $(READY)
	$(BIN)/python -m soak $(TAPS:%=--taps %) $(SEED:%=--seed %) $(JOBS:%=--jobs %) $(EPISODE:%=--episode %)

# RECORD=1 rewrites the tables in docs/performance.md.
bench: $(READY)
	$(BIN)/python -m benchmarks $(JOBS:%=--jobs %) $(if $(RECORD),--record)

size: $(READY)
	$(BIN)/python -m benchmarks --size-only $(JOBS:%=--jobs %) $(if $(RECORD),--record,--check)

# MUTANTS=200 SEED=1 JOBS=2; RESUME=1 keeps the results of tests that have not changed.
mutate: $(READY)
	$(BIN)/python -m mutation $(MUTANTS:%=--mutants %) $(SEED:%=--seed %) $(JOBS:%=--jobs %) $(if $(RESUME),--resume)

clean:
	find sim_build -mindepth 1 -maxdepth 1 ! -name .gitignore -exec rm -rf {} +

$(READY): pyproject.toml
	@echo "Installing into .venv (first run only)" >&2
	@$(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@# Drivers that check our chip models. Their dependencies work only on a Raspberry Pi.
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-deps pi-rc522==2.3.0 pn5180pi==0.1.2
	@# A second OSDP panel. It has a folder of its own, because libosdp is also imported as osdp.
	@$(BIN)/pip install --quiet --disable-pip-version-check --no-deps --upgrade --target .venv/osdp-python osdp==1.6
	@touch $@
