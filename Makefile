# make        builds build/bin/episweep
# make run    installs what is missing, builds, and draws the first maps in results/
# make test   installs what is missing, and runs every test
# make lint, make bench, make fuzz, make docs: see docs/architecture.md

JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
PYTHON := build/venv/bin/python
EPISWEEP := build/bin/episweep

.PHONY: all run develop test lint bench fuzz docs gpu-report clean

all:
	@test -f build/build.ninja || { tools/setup check && cmake --preset release; }
	cmake --build build -j $(JOBS) --target episweep_program

run:
	tools/setup build
	$(MAKE) all
	mkdir -p results
	$(EPISWEEP) run sweeps/sir_infection_age/r0_map.toml -o results/r0_map.nc --force

develop:
	tools/setup test
	cmake --preset develop
	cmake --build build -j $(JOBS)

test: develop
	ctest --test-dir build -j $(JOBS) --output-on-failure --progress
	$(PYTHON) -m pytest -q -n $(JOBS)

lint:
	tools/setup lint
	tools/lint

bench: develop
	tools/setup bench
	cmake --build build -j $(JOBS) --target bench_programs
	$(PYTHON) tests/bench/run.py $(ONLY)

fuzz:
	tools/setup fuzz
	tests/fuzz/run $(SECONDS)

docs: develop
	$(PYTHON) tools/write_docs.py

clean:
	rm -rf build

gpu-report: all
	tools/setup gpu-report
	$(PYTHON) tools/gpu_report.py
