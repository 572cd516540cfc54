# Each target makes the environment it needs. The tests also need g++, and those of the editor Chromium.
PYTHON ?= python3
PIP = -m pip install --quiet --disable-pip-version-check

PYTEST = -m pytest --numprocesses auto --dist loadfile -rfEs

.PHONY: demo test test-lowest test-windows test-arm lint record mutants figures notebooks networks

demo: .venv/ready
	.venv/bin/gpu-inpaint demo --overwrite

test: .venv-test/ready
	.venv-test/bin/python $(PYTEST) $(ARGS)

# The tests on other platforms; see docs/contributing/testing.md.
test-lowest test-windows: test-%: .venv-test/ready
	tests/platforms/$*.sh $(PYTEST) $(ARGS)

# Emulation is slow, so this runs only the tests marked portability. ARGS="-m 'not gpu'" runs all.
test-arm: .venv-test/ready
	tests/platforms/arm.sh $(PYTEST) -m portability $(ARGS)

lint: .venv-test/ready
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	printf '%s\n' linux win32 darwin | xargs -P 3 -I @ .venv-test/bin/mypy --platform @ --cache-dir .mypy_cache/@
	DENO_NO_UPDATE_CHECK=1 .venv-test/bin/deno lint --quiet gpu_inpaint/editor/page

# Renews the recorded checksums, after you have changed the fills on purpose.
record: .venv-test/ready
	PYTHONPATH=tests .venv-test/bin/python tests/methods/test_recorded.py

# Breaks the code in random places, and lists what the tests miss. Try ARGS="--count 20 --seed 1".
mutants: .venv-test/ready
	.venv-test/bin/python tests/mutants $(ARGS)

# Redraws the figures of the README, the tutorial and the default method.
figures: .venv-test/ready
	.venv-test/bin/python docs/draw_figures.py

# Warnings are left out, since they print this machine's paths.
notebooks: .venv-test/ready
	PATH="$(CURDIR)/.venv-test/bin:$$PATH" PYTHONWARNINGS=ignore jupyter execute --inplace notebooks/*.ipynb

# Trains the shipped networks further, for about 80 minutes on two cores; see docs/contributing/training.md.
TRAIN = .venv-training/bin/python training/train.py
PHOTOGRAPHS = build/material/training build/material/packages
networks: .venv-training/ready
	.venv-training/bin/python training/material.py build/material
	training/packages.sh build/material/packages
	$(TRAIN) dust $(PHOTOGRAPHS) --start gpu_inpaint/dust/dust.npz --output build/dust.npz
	$(TRAIN) cracks $(PHOTOGRAPHS) --start build/dust.npz --output build/cracks.npz --steps 20000
	cp build/dust.npz build/cracks.npz gpu_inpaint/dust/

.venv/ready: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python $(PIP) --editable .
	touch $@

.venv-test/ready: pyproject.toml
	$(PYTHON) -m venv .venv-test
	.venv-test/bin/python $(PIP) --editable ".[test]"
	touch $@

.venv-training/ready: pyproject.toml
	$(PYTHON) -m venv .venv-training
	.venv-training/bin/python $(PIP) --editable ".[training]"
	touch $@
