# Every target sets up .venv first. Only Python 3.11 or later and make are needed.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: report lab quick test lint test-install bench calibration figures

report: $(READY)
	$(BIN)/plantcap reproduce --out report

lab: $(READY)
	$(BIN)/plantcap lab

# All but the notebooks, the browsers, the installs and a few long simulations.
quick: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal -m "not install and not slow" tests plantcap

test: lint
	$(BIN)/pytest -q -n auto --dist loadfile --nbval --nbval-current-env \
		--nbval-kernel-startup-timeout 600 tests plantcap notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the wheel, the last commit and the lowest declared versions into empty environments.
# On those it runs every notebook, and compiles every table if pdflatex is there.
test-install: $(READY)
	$(BIN)/pytest -q -m install tests/system/test_packaging.py

bench: $(READY)
	$(BIN)/python benchmarks/speed.py

calibration: $(READY)
	$(BIN)/python benchmarks/calibration.py
	$(BIN)/python benchmarks/checks.py

# Refreshes the committed figures and the notebooks' saved outputs.
figures: $(READY)
	rm -rf build/figures
	$(BIN)/plantcap reproduce --out build/figures
	rm -f figures/*.png
	cp build/figures/figures/*.png figures/
	cp build/figures/*.ipynb notebooks/

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'plantcap needs Python 3.11 or later; try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[test,dask]"
	touch $@
