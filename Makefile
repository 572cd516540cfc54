# Each target makes the environment it needs. The tests also need g++, and those of the editor Chromium.
PYTHON ?= python3
PIP = -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint notebooks

demo: .venv/ready
	.venv/bin/gpu-inpaint demo --overwrite

test: .venv-test/ready
	.venv-test/bin/pytest --numprocesses auto --dist loadfile -rs

lint: .venv-test/ready
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	DENO_NO_UPDATE_CHECK=1 .venv-test/bin/deno lint --quiet gpu_inpaint/editor/page

# Warnings are left out, since they print this machine's paths.
notebooks: .venv-test/ready
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" PYTHONWARNINGS=ignore jupyter execute --inplace notebooks/*.ipynb

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python $(PIP) --editable .
	touch $@

.venv-test/ready: pyproject.toml
	$(PYTHON) -m venv .venv-test
	.venv-test/bin/python $(PIP) --editable ".[test]"
	touch $@
