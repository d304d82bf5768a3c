# The tests and the linters. Included by the top Makefile.

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests/unit -name 'test_*.c')))
UNIT_SUPPORT := $(filter-out $(shell find tests/unit -name 'test_*.c'),$(call sources,tests/unit))

# Unit tests reach these through tests/unit/support, which can make them fail.
WRAPPED := malloc calloc realloc strdup strndup mmap64 \
	pwrite64 fsync linkat rename renameat renameat2 unlinkat

.PHONY: test test-unit test-mount test-http test-clients test-install test-asan test-tsan suites
.PHONY: lint lint-includes lint-scripts lint-page format

$(BUILD)/tests/%.o: tests/%.c | $(BUILD)/packages-found
	@mkdir -p $(@D)
	$(call show,CC,$<) $(COMPILE) $(WARNINGS) -c $< -o $@

$(BUILD)/tests/support.a: $(call objects,$(UNIT_SUPPORT))
	@rm -f $@
	@$(AR) qcs $@ $^

# The program, with allocations that a test can make fail from outside.
STARVED := $(BUILD)/tests/mount/starved
$(STARVED): $(BUILD)/fs/cli/main.o
tests/mount/test_starving.py.run: $(STARVED)

$(UNIT_TESTS) $(STARVED): %: %.o $(BUILD)/tests/support.a $(BUILD)/internal.a
	$(call show,LINK) $(LINK) $(WRAPPED:%=-Wl,--wrap=%) $(filter %.o,$^) \
		-Wl,--start-group $(filter %.a,$^) -Wl,--end-group $(LIBRARIES) -lcmocka -o $@

test:
	@$(SETUP) build mount test deb python
	@$(MAKE) $(ALL_CORES) test-mount test-http test-unit test-install test-python
	@test -r /dev/fuse -a -w /dev/fuse && echo 'All tests passed.' || \
		echo 'The mount tests were skipped, since /dev/fuse cannot be used. The others passed.'

test-unit: $(filter-out $(WITHOUT:%=$(BUILD)/tests/unit/%.run),$(UNIT_TESTS:%=%.run))

%.run: %
	$(call show,TEST,$<) $<

# One target for each file, such as tests/mount/test_reading.py.run, so that they run side by side.
python_tests = $(addsuffix .run,$(sort $(wildcard tests/$(1)/test_*.py)))

%.py.run: %.py $(BUILD)/kgfs
	$(call show,TEST,$<) KGFS=$(abspath $(BUILD)/kgfs) KGFS_DATA=$(abspath $(DATA_FOLDER)) \
		$(PYTHON) -m unittest $<

test-mount: $(filter-out $(WITHOUT:%=tests/mount/%.run),$(call python_tests,mount))

test-http: $(call python_tests,http)

# The packages of tests/NAME/package.json. Only these tests and the page's linters need Node.
$(BUILD)/npm/%/installed: tests/%/package.json
	@mkdir -p $(@D) && cp $< $(@D)
	$(call show,NPM,$<) cd $(@D) && npm install --no-package-lock --no-audit --no-fund \
		--ignore-scripts --loglevel=error >/dev/null
	@touch $@

# SPARQLWrapper, rdflib, Comunica and Chromium. Debian's libraries are for Debian's Python.
test-clients:
	@$(SETUP) build clients
	@$(MAKE) $(ALL_CORES) $(call python_tests,clients)

$(call python_tests,clients): $(BUILD)/npm/clients/installed
$(call python_tests,clients): PYTHON := $(or $(wildcard /usr/bin/python3),$(PYTHON))
$(call python_tests,clients): export NODE_PATH := $(abspath $(BUILD)/npm/clients/node_modules)

test-install: installable
	$(call show,TEST,tests/install) KGFS=$(abspath $(BUILD)/kgfs) $(PYTHON) -m unittest discover -s tests/install -t .

# gcc's two runtimes write to the same report file only when they are linked statically.
test-asan:
	@tests/sanitized.sh $(MAKE) $(ALL_CORES) BUILD=$(BUILD)/asan SANITIZE=address,undefined \
		CC=gcc CFLAGS='-O1 -g1' LDFLAGS='-static-libasan -static-libubsan' test-mount test-http test-unit

# These would take minutes, and run no threads that the other tests do not.
NOT_FOR_TSAN := test_starving.py test_format.py store/check/% store/dictionary/% store/table/% \
	store/stream/% loader/update/test_faults loader/update/test_graphs
test-tsan:
	@tests/sanitized.sh $(MAKE) $(ALL_CORES) BUILD=$(BUILD)/tsan SANITIZE=thread \
		CFLAGS='-O1 -g1' WITHOUT='$(NOT_FOR_TSAN)' test-mount test-http test-unit

# Ten minutes of readers and writers on one mount; SOAK_SECONDS sets another time.
.PHONY: soak
soak: $(BUILD)/kgfs
	KGFS=$(abspath $<) $(PYTHON) -m unittest tests.mount.soak

# The W3C suites and real data sets. DATA_FOLDER holds w3c/ and data/.
suites: $(call python_tests,suites)

include tests/fuzz/fuzz.mk
include tests/bench/bench.mk

C_FILES = $(sort $(shell find store loader engines fs tests examples -name '*.[ch]' 2>/dev/null))
PYTHON_FILES = $(sort $(shell find fs tests examples docs -name '*.py' 2>/dev/null))
TYPED_FILES = tests/__init__.py $(filter tests/bench/%,$(PYTHON_FILES)) $(filter-out tests/%,$(PYTHON_FILES))

format:
	@clang-format -i $(C_FILES)

lint: lint-includes lint-scripts lint-page $(patsubst %,%.tidy,$(filter %.c,$(C_FILES)))
	$(call show,LINT,format) clang-format --dry-run --Werror $(C_FILES)

lint-includes:
	$(call show,LINT,includes) awk -f tests/includes.awk $(filter-out tests/% examples/%,$(C_FILES))

lint-scripts:
	$(call show,LINT,shell) shellcheck .ci/run $(shell find fs tests examples docs -name '*.sh' -o -name '*.bash' 2>/dev/null)
	$(call show,LINT,Python) pyflakes3 $(PYTHON_FILES)
	$(call show,LINT,types) mypy --strict --no-error-summary --cache-dir=$(BUILD)/mypy $(TYPED_FILES)

lint-page: $(BUILD)/npm/lint/installed
	@cp tests/lint/eslint.config.mjs $(<D)
	$(call show,LINT,JavaScript) $(<D)/node_modules/.bin/eslint --config $(<D)/eslint.config.mjs \
		fs/http/page tests/clients tests/lint
	$(call show,LINT,JavaScript types) $(<D)/node_modules/.bin/tsc --project tests/lint

examples/%.tidy: LANGUAGE += -Istore

%.tidy: %
	@clang-tidy --quiet $< -- $(LANGUAGE) -Xclang -analyzer-config -Xclang max-nodes=20000 -fno-caret-diagnostics
