# Targets that do not use PGXS themselves. Each installs the Debian packages it lacks. Those that need a server run
# in a private copy of it, with the extension freshly built and installed there.
#
#   demo               hits, a recompilation, a speed-up, and a plan regression that is corrected
#   test               the next four
#   test-unit          GoogleTest for src/rules; CTEST_ARGS='-R Hints'
#   test-regress       pg_regress; REGRESS=name
#   test-differential  the same answers with and without the cache; DIFFERENTIAL_ARGS=file
#   test-integration   pytest; PYTEST_ARGS='-k name'
#   core-suite         PostgreSQL's own regression scripts from REGRESS_DIR; CORE_SUITE_ARGS
#   stress             the slow pytest tests; PYTEST_ARGS
#   soak               half an hour of mixed applications, DDL, cancels and flushes; SOAK_ARGS
#   fuzz               libFuzzer on the scanner and the hint parser; FUZZ_SECONDS
#   bench              our workloads against stock PostgreSQL; BENCH_ARGS
#   bench-external     pgbench's and sysbench's workloads; BENCH_ARGS
#   bench-apps         applications on Django, ActiveRecord and Sequelize; BENCH_ARGS
#   lint, format       check the sources; reformat the C++
#   dist, deb          a PGXN archive of HEAD, and a Debian package, in build/dist
#   check-packages     install from each kind of package and run the demo's SQL

TASKS = demo test test-unit test-regress test-differential test-integration core-suite stress soak fuzz \
	bench bench-external bench-apps lint format dist deb check-packages
.PHONY: $(TASKS)

NEED = @tools/install-packages
IN_COPY = tools/with-server-copy
UNIT_DIR = $(or $(BUILD_DIR),build)/unit
FUZZ_SECONDS ?= 60

# Debian's python3-* packages serve only Debian's interpreter.
PYTEST ?= /usr/bin/python3 -m pytest

demo:
	$(NEED) build
	@$(IN_COPY) tools/demo

test: test-unit test-regress test-differential test-integration

test-unit:
	$(NEED) unit
	cmake -S . -B $(UNIT_DIR) --log-level=WARNING -DPLANCACHE_LIBRARY=OFF -DPLANCACHE_WERROR=$(or $(WERROR),0)
	MAKEFLAGS=-s cmake --build $(UNIT_DIR) --parallel $$(nproc)
	ctest --test-dir $(UNIT_DIR) --progress --output-on-failure --no-tests=error $(CTEST_ARGS)

test-regress:
	$(NEED) build
	$(IN_COPY) tools/run-regress $(REGRESS_OPTS) $(EXTRA_REGRESS_OPTS) $(REGRESS)

test-differential:
	$(NEED) build python
	$(IN_COPY) test/differential/run $(DIFFERENTIAL_ARGS)

test-integration:
	$(NEED) build python integration
	$(IN_COPY) $(PYTEST) test/integration $(PYTEST_ARGS)

core-suite:
	$(if $(REGRESS_DIR),,$(error set REGRESS_DIR to src/test/regress in the server's source tree))
	$(NEED) build python
	$(IN_COPY) test/differential/core-suite $(REGRESS_DIR) $(CORE_SUITE_ARGS)

stress:
	$(NEED) build python integration stress
	$(IN_COPY) $(PYTEST) test/integration -m slow $(PYTEST_ARGS)

soak:
	$(NEED) build python
	$(IN_COPY) test/soak/run $(SOAK_ARGS)

fuzz:
	$(NEED) fuzz
	tools/fuzz -max_total_time=$(FUZZ_SECONDS)

bench:
	$(NEED) build python
	$(IN_COPY) bench/compare $(BENCH_ARGS)

bench-external:
	$(NEED) build python sysbench
	$(IN_COPY) bench/external $(BENCH_ARGS)

bench-apps:
	$(NEED) build python apps
	$(IN_COPY) bench/apps/run $(BENCH_ARGS)

lint:
	$(NEED) build unit python format lint
	tools/lint

format:
	$(NEED) format
	tools/lint reformat

dist:
	$(NEED) package
	tools/package dist

deb:
	$(NEED) build package
	tools/package deb

check-packages: dist deb
	$(NEED) unit
	tools/package check
