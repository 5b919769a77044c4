PYTHON ?= python3
BIN := .venv/bin
STUBS := .venv/micropython-stubs
# Python compiles what is imported and keeps it, which is a small part of what pip would compile.
INSTALL := install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE
# A dependency's new release changes nothing here until `make constraints` takes it in.
export PIP_CONSTRAINT := constraints.txt
export PIP_BUILD_CONSTRAINT := constraints.txt

HOST_TYPES := types-linux types-darwin types-win32
.PHONY: demo test lint style types-firmware $(HOST_TYPES) wheel-check constraints clean

demo: .venv/.installed
	$(BIN)/centralpulse demo

test: .venv/.installed-dev
	$(MAKE) --jobs=2 lint wheel-check
	$(BIN)/pytest -n auto --dist worksteal

lint: style $(HOST_TYPES) types-firmware

style: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	PYTHONPATH=firmware $(BIN)/lint-imports firmware/.importlinter --no-cache

$(HOST_TYPES): types-%: .venv/.installed-dev
	$(BIN)/mypy --platform $* --cache-dir .mypy_cache/$*

types-firmware: .venv/.installed-dev
	MYPYPATH=$(STUBS) $(BIN)/mypy --config-file firmware/mypy.ini --cache-dir .mypy_cache/firmware

# The wheel, built from the sdist, must run the demo in a clean environment from another folder.
wheel-check: .venv/.installed-dev
	rm -rf dist
	$(BIN)/python -m build --no-isolation >/dev/null
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT \
		&& $(BIN)/python -m venv --without-pip "$$folder" \
		&& $(BIN)/pip --python "$$folder/bin/python" $(INSTALL) dist/*.whl \
		&& cd "$$folder" && bin/centralpulse demo

# Pins what pyproject.toml has gained, for every Python and system. UPGRADE=1 also moves the rest.
constraints:
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && $(PYTHON) -m venv "$$folder" \
		&& "$$folder/bin/pip" $(INSTALL) uv \
		&& "$$folder/bin/uv" pip compile pyproject.toml --extra dev --group beside-dev --universal \
			--python-version 3.11 --no-annotate --custom-compile-command "make constraints" \
			$(if $(UPGRADE),--upgrade) --quiet --output-file constraints.txt

clean:
	rm -rf .venv build dist

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip $(INSTALL) --editable .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip $(INSTALL) --editable '.[dev]'
	$(BIN)/pip $(INSTALL) --upgrade --target $(STUBS) micropython-rp2-stubs
	touch .venv/.installed $@
