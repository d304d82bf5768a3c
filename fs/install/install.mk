# make install and make uninstall take PREFIX, DESTDIR and the folders below. make deb builds a
# Debian package in the build folder. Included by the top Makefile.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
ZSHDIR ?= $(DATADIR)/zsh/site-functions
# mount(8) looks for its helpers in /sbin alone, so a system-wide install puts ours there.
SYSTEM_WIDE = $(filter /usr /usr/local,$(PREFIX))
HELPERDIR ?= $(if $(SYSTEM_WIDE),$(realpath /sbin),$(PREFIX)/sbin)

VERSION := $(shell sed -n 's/.*define KG_VERSION "\(.*\)".*/\1/p' store/kgfs.h)
SONAME := libkgfs.so.$(firstword $(subst ., ,$(VERSION)))
LIBRARY_NEEDS = $(strip $(shell pkg-config --libs $(LIBRARY_PACKAGES) 2>/dev/null)) -lbz2 -ldl -lm -pthread
OBJCOPY ?= objcopy

.PHONY: installable install uninstall deb

installable: $(BUILD)/kgfs $(BUILD)/libkgfs.so.$(VERSION) $(BUILD)/libkgfs.a $(BUILD)/man/kgfs.1
	@:

# Objects are compiled with hidden names, and only kgfs.h makes its own visible.
$(BUILD)/libkgfs.so.$(VERSION): $(call objects,$(LIBRARY_SOURCES))
	$(call show,LINK) $(LINK) -shared -Wl,-soname,$(SONAME),--no-undefined,--as-needed $^ $(LIBRARY_NEEDS) -o $@

# One object with its hidden names made local, so that none clashes with a name of the user's.
$(BUILD)/libkgfs.a: $(call objects,$(LIBRARY_SOURCES))
	$(call show,LINK) $(LD) -r $^ -o $(@:.a=.o)
	@$(OBJCOPY) --localize-hidden $(@:.a=.o)
	@rm -f $@
	@$(AR) qcs $@ $(@:.a=.o)

$(BUILD)/man/kgfs.1: $(BUILD)/kgfs store/kgfs.h $(wildcard store/kgfs/* docs/man/*)
	$(call show,MAN,$(@D)) docs/man/make-pages.sh $< $(@D) $(VERSION)

INSTALLER = $(foreach name,BUILD VERSION SONAME LIBRARY_NEEDS DESTDIR BINDIR LIBDIR INCLUDEDIR \
	DATADIR ZSHDIR HELPERDIR,$(name)='$(subst ','\'',$($(name)))') fs/install/files.sh

install: installable
uninstall:
install uninstall:
	@$(INSTALLER) $@
	@if [ -z "$$DESTDIR" ] && [ -n '$(SYSTEM_WIDE)' ] && [ "$$(id -u)" = 0 ]; then ldconfig; fi

deb:
	@$(SETUP) build deb
	@$(MAKE) $(ALL_CORES) installable
	@MAKE='$(MAKE)' fs/install/deb.sh $(BUILD) $(VERSION)
