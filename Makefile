# make          builds build/kgfs
# make test     runs the tests
# make lint     checks format and style
#
# BUILD=folder builds elsewhere, SANITIZE=address,undefined or SANITIZE=thread adds sanitizers, and
# STRICT=1 makes warnings errors.

BUILD ?= build
CFLAGS ?= -O2 -g
PYTHON ?= python3

LIBRARY_PACKAGES := serd-0 libzstd zlib liblzma expat
PACKAGES := $(LIBRARY_PACKAGES) fuse3 libpcre2-8 libmd

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
SOURCE_WARNINGS := $(WARNINGS) -Wconversion $(if $(STRICT),-Werror)
SANITIZERS := $(if $(SANITIZE),-fsanitize=$(SANITIZE) -fno-sanitize-recover=all -fno-omit-frame-pointer)
LANGUAGE = -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags $(PACKAGES)))
COMPILE = $(CC) $(LANGUAGE) $(CPPFLAGS) $(CFLAGS) $(SANITIZERS) -pthread -fPIC -fvisibility=hidden -MMD -MP
LINK = $(CC) $(CFLAGS) $(LDFLAGS) $(SANITIZERS) -pthread
LIBRARIES = $(shell pkg-config --libs $(PACKAGES)) -lbz2 -lm

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

LIBRARY_SOURCES := $(call sources,store loader)
PROGRAM_SOURCES := $(call sources,engines fs)

.PHONY: all clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/kgfs

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) $(SOURCE_WARNINGS) -c $< -o $@

# Everything but main, for the program and the tests alike.
$(BUILD)/internal.a: $(call objects,$(filter-out fs/cli/main.c,$(LIBRARY_SOURCES) $(PROGRAM_SOURCES)))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/kgfs: $(BUILD)/fs/cli/main.o $(BUILD)/internal.a
	$(LINK) $^ $(LIBRARIES) -o $@

clean:
	rm -rf $(BUILD)

include tests/tests.mk

-include $(shell find $(BUILD) -name '*.d' 2>/dev/null)
