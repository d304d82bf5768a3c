# The tests and the linters. Included by the top Makefile.

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(sort $(shell find tests/unit -name 'test_*.c')))
UNIT_SUPPORT := $(filter-out $(shell find tests/unit -name 'test_*.c'),$(call sources,tests/unit))

# Unit tests reach these through tests/unit/support, which can make them fail.
WRAPPED := malloc calloc realloc strdup strndup mmap64

.PHONY: test test-unit test-mount suites lint format

$(BUILD)/tests/%.o: tests/%.c
	@mkdir -p $(@D)
	$(COMPILE) $(WARNINGS) -c $< -o $@

$(BUILD)/tests/support.a: $(call objects,$(UNIT_SUPPORT))
	@rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(BUILD)/tests/support.a $(BUILD)/internal.a
	$(LINK) $(WRAPPED:%=-Wl,--wrap=%) $< -Wl,--start-group $(filter %.a,$^) -Wl,--end-group \
		$(LIBRARIES) -lcmocka -o $@

test: test-unit test-mount

test-unit: $(UNIT_TESTS:%=%.run)

%.run: %
	$<

test-mount: $(BUILD)/kgfs
	KGFS=$(abspath $<) $(PYTHON) -m unittest discover -s tests/mount -t .

# The W3C suites and real data sets. DATA_FOLDER holds w3c/ and data/.
suites: $(BUILD)/kgfs
	KGFS=$(abspath $<) KGFS_DATA=$(abspath $(DATA_FOLDER)) $(PYTHON) -m unittest discover -s tests/suites -t .

include tests/fuzz/fuzz.mk

C_FILES = $(sort $(shell find store loader engines fs tests examples -name '*.[ch]' 2>/dev/null))

format:
	clang-format -i $(C_FILES)

lint: $(patsubst %,%.tidy,$(filter %.c,$(C_FILES)))
	clang-format --dry-run --Werror $(C_FILES)

%.tidy: %
	@clang-tidy --quiet $< -- $(LANGUAGE) -Xclang -analyzer-config -Xclang max-nodes=20000 -fno-caret-diagnostics
