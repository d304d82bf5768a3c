# make          builds build/kgfs
# make demo     installs what is missing, and mounts an example graph, or DATA=file
# make setup    installs the packages that building and mounting need
# make test     installs what is missing, and runs the tests
# make bench    measures speed and size; docs/developing.md has this and the other targets
# make install  and uninstall, and deb; see fs/install/install.mk
# make lint     checks format and style
#
# BUILD=folder builds elsewhere, SANITIZE=address,undefined or SANITIZE=thread adds sanitizers,
# STRICT=1 makes warnings errors, and V=1 shows whole commands.

BUILD ?= build
DEMO ?= $(BUILD)/demo
CFLAGS ?= -O2 -g
PYTHON ?= python3

MAKEFLAGS += --no-builtin-rules --no-print-directory

# Starts a recipe line, and prints `$(1) target` in place of it.
show = $(if $(V),,@printf '  %-5s %s\n' '$(1)' '$(or $(2),$@)';)

# Targets that install packages do the rest in a second make, which can then find them.
SETUP := fs/install/packages.sh
ALL_CORES = $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc) --output-sync=target)

LIBRARY_PACKAGES := serd-0 libzstd zlib liblzma expat libutf8proc libpcre2-8 libmd
PACKAGES := $(LIBRARY_PACKAGES) fuse3
LOADED_PACKAGES := libarchive libmicrohttpd # at first use, so they are not linked

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
SOURCE_WARNINGS := $(WARNINGS) -Wconversion $(if $(STRICT),-Werror)
SANITIZERS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
LANGUAGE := -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES) 2>/dev/null; \
	pkg-config --cflags $(LOADED_PACKAGES) 2>/dev/null))
COMPILE = $(CC) $(LANGUAGE) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -pthread -fPIC -fvisibility=hidden -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS) $(SANITIZERS) -pthread
LIBRARIES = $(shell pkg-config --libs $(PACKAGES)) -lbz2 -ldl -lm

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

LIBRARY_SOURCES := $(call sources,store loader engines fs/tree fs/service)
PROGRAM_SOURCES := $(call sources,fs/mount fs/http fs/cli)
PAGE_FILES := $(sort $(shell find fs/http/page -type f))

.PHONY: all setup demo clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/kgfs

setup:
	@$(SETUP) build mount

demo:
	@$(SETUP) build mount
	@$(MAKE) $(ALL_CORES) all
	@examples/demo.sh $(BUILD)/kgfs $(DEMO) "$${DATA:-examples/rivers.ttl}"

$(BUILD)/packages-found:
	@$(SETUP) --check build
	@mkdir -p $(@D) && touch $@

$(BUILD)/%.o: %.c | $(BUILD)/packages-found
	@mkdir -p $(@D)
	$(call show,CC,$<) $(COMPILE) $(SOURCE_WARNINGS) -c $< -o $@

# The folders are among the prerequisites so that a file that is removed counts as a change.
$(BUILD)/page_files.c: fs/http/explore/embed.sh $(PAGE_FILES) $(sort $(dir $(PAGE_FILES)))
	@mkdir -p $(@D)
	$(call show,EMBED,fs/http/page) $< fs/http/page $(PAGE_FILES) >$@

$(BUILD)/page_files.o: $(BUILD)/page_files.c fs/http/explore/page_files.h
	$(call show,CC,$<) $(COMPILE) -c $< -o $@

# Everything but main, for the program and the tests alike.
$(BUILD)/internal.a: $(call objects,$(filter-out fs/cli/main.c,$(LIBRARY_SOURCES) $(PROGRAM_SOURCES))) \
		$(BUILD)/page_files.o
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/kgfs: $(BUILD)/fs/cli/main.o $(BUILD)/internal.a
	$(call show,LINK) $(LINK) $^ $(LIBRARIES) -o $@

clean:
	@fusermount3 -quz $(DEMO)/kg 2>/dev/null || true
	rm -rf --one-file-system $(BUILD)

include fs/install/install.mk
include tests/tests.mk
include python/python.mk

# Not found by searching $(BUILD), where the demo's graph may be mounted.
-include $(wildcard $(patsubst %.c,$(BUILD)/%.d,$(call sources,store loader engines fs tests)))
