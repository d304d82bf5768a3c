# make bench measures kgfs and its baselines in one run; docs/developing.md has its variables.
# Each .c file here is a program, built as build/bench/NAME.

BENCH_PROGRAMS := $(patsubst tests/bench/%.c,$(BUILD)/bench/%,$(wildcard tests/bench/*.c))

$(BUILD)/bench/analytics: BENCH_LIBRARIES := -ligraph

$(BUILD)/bench/%: $(BUILD)/tests/bench/%.o $(BUILD)/internal.a
	@mkdir -p $(@D)
	$(call show,LINK) $(LINK) $^ $(LIBRARIES) $(BENCH_LIBRARIES) -o $@

bench_option = $(if $($(1)),--$(2) $($(1)))

.PHONY: bench bench-programs

bench-programs: $(BUILD)/kgfs $(BENCH_PROGRAMS)
	@:

bench:
	@$(SETUP) build mount bench
	@$(MAKE) $(ALL_CORES) bench-programs >&2
	@$(PYTHON) -m tests.bench.driver --build $(BUILD) $(if $(NO_VIRTUOSO),--no-virtuoso) \
		$(call bench_option,PARTS,parts) $(call bench_option,UNIVERSITIES,universities) \
		$(call bench_option,DATA,data) $(call bench_option,UPDATE,update) \
		$(call bench_option,QUERIES,queries) $(call bench_option,RULES,rules) \
		$(call bench_option,GRINGO_DATA,gringo-data) $(call bench_option,SHAPES,shapes) \
		$(call bench_option,GRAPHS,graphs) $(call bench_option,SPLITS,splits) \
		$(call bench_option,CAP,cap) $(call bench_option,WORK,work)
