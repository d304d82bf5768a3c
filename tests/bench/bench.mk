# make bench measures kgfs and its baselines in one run; docs/developing.md has its variables.
# Each .c file here is a program, built as build/bench/NAME.

BENCH_PROGRAMS := $(patsubst tests/bench/%.c,$(BUILD)/bench/%,$(wildcard tests/bench/*.c))

$(BUILD)/bench/analytics: BENCH_LIBRARIES := -ligraph
$(BUILD)/bench/idle_server: BENCH_LIBRARIES := -lmicrohttpd

$(BUILD)/bench/%: $(BUILD)/tests/bench/%.o $(BUILD)/internal.a
	@mkdir -p $(@D)
	$(call show,LINK) $(LINK) $^ $(LIBRARIES) $(BENCH_LIBRARIES) -o $@

bench_option = $(if $($(1)),--$(2) $($(1)))

.PHONY: bench bench-programs

bench-programs: $(BUILD)/kgfs $(BENCH_PROGRAMS)
	@:

# Some figures stand beside the first release, which is built from this repository's history unless
# RELEASE names its program.
FIRST_RELEASE := 36962c854f4ffb7e702bf2edf75826e121f2aa07
RELEASE ?= $(shell git cat-file -e $(FIRST_RELEASE) 2>/dev/null && echo $(BUILD)/release/build/kgfs)

$(BUILD)/release/build/kgfs:
	@mkdir -p $(BUILD)/release
	@git archive $(FIRST_RELEASE) | tar -x -C $(BUILD)/release
	@$(MAKE) -C $(BUILD)/release BUILD=build all build/bench/library

bench:
	@$(SETUP) build mount bench
	@$(MAKE) $(ALL_CORES) bench-programs $(RELEASE) >&2
	@RELEASE=$(RELEASE) $(PYTHON) -m tests.bench.driver --build $(BUILD) $(if $(NO_VIRTUOSO),--no-virtuoso) \
		$(call bench_option,PARTS,parts) $(call bench_option,UNIVERSITIES,universities) \
		$(call bench_option,DATA,data) $(call bench_option,UPDATE,update) \
		$(call bench_option,QUERIES,queries) $(call bench_option,RULES,rules) \
		$(call bench_option,GRINGO_DATA,gringo-data) $(call bench_option,SHAPES,shapes) \
		$(call bench_option,GRAPHS,graphs) $(call bench_option,SPLITS,splits) \
		$(call bench_option,CAP,cap) $(call bench_option,WORK,work)
