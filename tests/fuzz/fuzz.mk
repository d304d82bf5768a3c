# make fuzz runs each tests/fuzz/fuzz_NAME.c under libFuzzer for FUZZ_SECONDS; make fuzz-NAME runs
# one. It starts from tests/fuzz/seeds/NAME/ and the words in tests/fuzz/seeds/NAME.dict, if they
# exist, and keeps its corpus and findings in build/fuzz. Other .c files here are linked into each.

FUZZ_SECONDS ?= 60
FUZZ_BUILD ?= build/fuzz
FUZZ_TARGETS := $(wildcard tests/fuzz/fuzz_*.c)
FUZZ_SUPPORT := $(filter-out $(FUZZ_TARGETS),$(call sources,tests/fuzz)) tests/unit/support/reads.c

.PHONY: fuzz

fuzz: $(FUZZ_TARGETS:tests/fuzz/fuzz_%.c=fuzz-%)

fuzz-%: tests/fuzz/fuzz_%.c
	$(MAKE) CC=clang BUILD=$(FUZZ_BUILD) SANITIZE=fuzzer-no-link,address,undefined $(FUZZ_BUILD)/fuzz_$*
	@mkdir -p $(FUZZ_BUILD)/corpus/$*
	$(FUZZ_BUILD)/fuzz_$* -max_total_time=$(FUZZ_SECONDS) -timeout=60 -print_funcs=0 -artifact_prefix=$(FUZZ_BUILD)/$*- \
		$(addprefix -dict=,$(wildcard tests/fuzz/seeds/$*.dict)) $(FUZZ_FLAGS) \
		$(FUZZ_BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*)

$(BUILD)/tests/fuzz.a: $(call objects,$(FUZZ_SUPPORT))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/fuzz_%: $(BUILD)/tests/fuzz/fuzz_%.o $(BUILD)/tests/fuzz.a $(BUILD)/internal.a
	$(call show,LINK) $(LINK) -fsanitize=fuzzer $^ $(LIBRARIES) -o $@
