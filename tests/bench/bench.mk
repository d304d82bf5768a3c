# The benchmarks. Each .c file here is a program, built as build/bench/NAME.

BENCH_PROGRAMS := $(patsubst tests/bench/%.c,$(BUILD)/bench/%,$(wildcard tests/bench/*.c))

$(BUILD)/bench/analytics: BENCH_LIBRARIES := -ligraph

$(BUILD)/bench/%: $(BUILD)/tests/bench/%.o $(BUILD)/internal.a
	@mkdir -p $(@D)
	$(call show,LINK) $(LINK) $^ $(LIBRARIES) $(BENCH_LIBRARIES) -o $@
