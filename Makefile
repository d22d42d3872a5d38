PYTHON ?= python3
BIN := .venv/bin
SERIAL_PYTEST := .ci/on-loopback $(BIN)/python -m pytest
PYTEST := nice -n 19 $(SERIAL_PYTEST) --numprocesses=auto --maxprocesses=4 --dist=loadgroup
AVX2 := NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt,+avx,+sse4.2
BEYOND := out=outputs/beyond 'analysis.files=[csv,md]'
KERNEL_TESTS := tests/library/kernels $(addprefix tests/library/algorithms/test_,aco_dcop.py aco_dcsp.py aco_plus.py maxsum.py) \
	tests/pipelines/planning/test_identity.py -k 'step_by_step or layouts or simd or maxsum or dcsp or same_rows'

.PHONY: demo study reproduce results check test test-without-ray lint install

demo: install ## The parameter and K study on a subset
	$(BIN)/python -m pipelines.sweep algo=aco_dcop scale=quick

study: install ## The same at 50 instances × 30 runs
	$(BIN)/python -m pipelines.sweep algo=aco_dcop

reproduce: install ## Every study of the paper, and the table of its claims
	$(BIN)/python -m pipelines.reproduce

results: .venv/.dev ## Replace outputs/results, which has no room for every kind of file
	$(BIN)/python -m pipelines.reproduce
	$(BIN)/python -m pipelines.sweep study=modern algo=aco_plus runs=20 $(BEYOND) '~studies.modern.rivals.lsga' '~studies.modern.rivals.rdmad'
	$(BIN)/python -m pipelines.sweep study=optima runs=10 $(BEYOND)
	$(BIN)/python -m pipelines.sweep study=ablation runs=2 $(BEYOND)
	$(BIN)/python -m pipelines.sweep study=latency instances=20 runs=1 out=outputs/latency 'analysis.files=[csv,md]'
	rm -rf outputs/results && mkdir -p $(addprefix outputs/results/,paper beyond latency)
	cd outputs/reproduction && cp -r report.html tables figures resolved-config.yaml versions.json ../results/paper
	cd outputs/beyond && cp -r report.html tables versions.json ../results/beyond
	cd outputs/latency && cp -r report.html tables versions.json ../results/latency
	xz outputs/results/*/tables/instances.csv

check: lint ## Lint, and the quick tests
	$(PYTEST) -m 'not slow'

# The tests on Ray mostly wait, so they run beside the others. Those give way, as Ray's workers have a low priority too.
test: lint ## Everything
	$(BIN)/python -m compileall -q acodcop pipelines
	$(SERIAL_PYTEST) -m starts_ray >.venv/ray-tests.log 2>&1 & \
	$(MAKE) test-without-ray; status=$$?; wait $$! || status=1; cat .venv/ray-tests.log; exit $$status

# The short passes come first, when the tests on Ray can fill the cores that they leave idle.
test-without-ray: .venv/.dev ## With the kernels' tests again, as other CPUs compile them
	if grep -qsw avx512f /proc/cpuinfo; then $(AVX2) $(PYTEST) $(KERNEL_TESTS); fi
	NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES= $(PYTEST) $(KERNEL_TESTS)
	$(PYTEST) -m 'not starts_ray'

lint: .venv/.dev
	$(BIN)/lint-imports --no-logo --no-cache
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/.installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if (3, 11) <= sys.version_info < (3, 14) else "acodcop needs Python 3.11 to 3.13: make PYTHON=python3.13")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev,exact]'
	touch $@ .venv/.installed
