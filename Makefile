# QGIS lives in the system's Python, which need not be the python3 on PATH.
PYTHON = /usr/bin/python3
VENV ?= .venv
export QT_QPA_PLATFORM = offscreen

.PHONY: demo test lint test-qgis-3.22 test-qgis-3.40 zip docs translations bench packages

demo: packages
	$(PYTHON) -m tools.demo build/demo

test: $(VENV)/ready
	$(VENV)/bin/python -m pytest -q

lint: $(VENV)/ready
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/flake8 --isolated --select QGS1,QGS4 __init__.py plugin.py algorithms
	VENV="$(abspath $(VENV))" tools/typecheck

test-qgis-3.22:
	tools/in-debian bookworm make test

test-qgis-3.40:
	tools/in-debian trixie make test

zip:
	$(PYTHON) -m tools.package dist

docs: packages
	$(PYTHON) -m tools.reference docs/reference.md
	$(PYTHON) -m tools.snapshot

# Translate a copy in Qt Linguist, and release it as i18n/isoclime_<locale>.qm.
translations: packages
	$(PYTHON) -m tools.translations i18n/isoclime.ts

bench:
	tools/install-packages saga r-cran-gstat r-cran-sp time
	$(PYTHON) -m benchmarks.speed

packages:
	@tools/install-packages

$(VENV)/ready: requirements-dev.txt | packages
	tools/make-venv $(VENV)
