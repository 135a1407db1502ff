# Targets that do not use PGXS themselves. Those that need a server run in a private copy of it, with the
# extension freshly built and installed there.

TASKS = test-regress test-differential test-integration core-suite stress bench bench-external
.PHONY: $(TASKS)

# The leading + lets the build inside share this make's job slots.
IN_COPY = +tools/with-server-copy

# Debian's python3-* packages serve only Debian's interpreter.
PYTEST ?= /usr/bin/python3 -m pytest

test-regress:
	$(IN_COPY) tools/run-regress $(REGRESS_OPTS) $(EXTRA_REGRESS_OPTS) $(REGRESS)

test-differential:
	$(IN_COPY) test/differential/run $(DIFFERENTIAL_ARGS)

test-integration:
	$(IN_COPY) $(PYTEST) test/integration $(PYTEST_ARGS)

core-suite:
	$(if $(REGRESS_DIR),,$(error set REGRESS_DIR to src/test/regress in the server's source tree))
	$(IN_COPY) test/differential/core-suite $(REGRESS_DIR) $(CORE_SUITE_ARGS)

stress:
	$(IN_COPY) $(PYTEST) test/integration -m slow $(PYTEST_ARGS)

bench:
	$(IN_COPY) bench/compare $(BENCH_ARGS)

bench-external:
	$(IN_COPY) bench/external $(BENCH_ARGS)
