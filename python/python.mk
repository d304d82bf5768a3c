# The Python package: its extension, which setup.py has make build, its tests and its lint.
# Included by the top Makefile.

# Debian's modules are for Debian's Python, and another may come first on the PATH.
SYSTEM_PYTHON ?= $(if $(and $(wildcard /usr/bin/python3),$(wildcard /etc/debian_version)),/usr/bin/python3,$(PYTHON))
PYTHON_INCLUDE ?= $(shell $(SYSTEM_PYTHON) -c 'import sysconfig; print(sysconfig.get_path("include"))')

NATIVE_SOURCES := $(call sources,python/native)
NATIVE_FILES = $(sort $(shell find python/native -name '*.[ch]'))
PACKAGE_FILES = $(wildcard python/kgfs/*.py python/kgfs/*.pyi)
PYTHON_BUILD := $(BUILD)/python
WHEELS := $(PYTHON_BUILD)/wheels

.PHONY: test-python test-python-libraries test-python-clean python-for-bench lint-python format-python

# Without the root on the include path, the extension can see kgfs.h and nothing else.
$(PYTHON_BUILD)/native/%.o python/native/%.tidy: LANGUAGE = -std=c11 -D_GNU_SOURCE -Istore -isystem $(PYTHON_INCLUDE)

$(PYTHON_BUILD)/_native.abi3.so: $(call objects,$(NATIVE_SOURCES)) $(BUILD)/libkgfs.a
	$(call show,LINK) $(LINK) -shared -Wl,--exclude-libs,ALL,--as-needed,--strip-debug $^ $(LIBRARY_NEEDS) -o $@

-include $(wildcard $(NATIVE_SOURCES:%.c=$(BUILD)/%.d))

pip = PIP_ROOT_USER_ACTION=ignore $(1) -m pip --quiet --disable-pip-version-check

$(WHEELS)/built: $(PYTHON_BUILD)/_native.abi3.so $(PACKAGE_FILES) pyproject.toml setup.py
	@rm -rf $(@D) build/lib.*/kgfs
	$(call show,WHEEL,$(@D)) KGFS_BUILD=$(BUILD) $(call pip,$(SYSTEM_PYTHON)) \
		wheel --no-index --no-build-isolation --wheel-dir $(@D) .
	@touch $@

# Installs the wheel in a new environment, $(@D), that Python $(1) makes with the options $(2).
define install_wheel
	@$(1) -m venv --clear --without-pip $(2) $(@D)
	$(call show,PIP,$(@D)) $(call pip,$(1)) --python $(@D)/bin/python \
		install --no-index --no-compile --ignore-installed $(WHEELS)/*.whl
	@touch $@
endef

$(PYTHON_BUILD)/bare/installed: $(WHEELS)/built
	$(call install_wheel,$(SYSTEM_PYTHON))

$(PYTHON_BUILD)/system/installed: $(WHEELS)/built
	$(call install_wheel,$(SYSTEM_PYTHON),--system-site-packages)

# Debian has no Arrow, Polars or DuckDB. They come from conda-forge where micromamba is at hand, with
# the newest Python, and the newest of the other libraries beside Debian's older ones. Otherwise, or if
# it is given, ARROW_PYTHON is the Python to find them in.
CONDA := $(PYTHON_BUILD)/conda
CONDA_PACKAGES := pip pyarrow polars python-duckdb pandas rdflib networkx scipy dask-core distributed pyoxigraph
ARROW_PYTHON ?= $(if $(shell command -v micromamba),$(CONDA)/bin/python,$(PYTHON))

$(CONDA)/bin/python:
	$(call show,CONDA,$(CONDA)) micromamba create --quiet --yes --prefix $(abspath $(CONDA)) \
		--channel conda-forge $(CONDA_PACKAGES)

$(PYTHON_BUILD)/arrow/installed: $(WHEELS)/built | $(filter $(CONDA)/%,$(ARROW_PYTHON))
	$(call install_wheel,$(ARROW_PYTHON),--system-site-packages)

# tests/python/FILE.py.ENVIRONMENT runs one file in one of those three.
define python_test_rule
tests/python/%.py.$(1): tests/python/%.py $$(PYTHON_BUILD)/$(1)/installed $$(BUILD)/kgfs
	$$(call show,TEST,$$< ($(1))) KGFS=$$(abspath $$(BUILD)/kgfs) KGFS_DATA=$$(abspath $$(DATA_FOLDER)) \
		SYSTEM_PYTHON=$$(SYSTEM_PYTHON) $$(PYTHON_BUILD)/$(1)/bin/python -m unittest $$<
endef
$(foreach name,bare system arrow,$(eval $(call python_test_rule,$(name))))

test-python: $(addsuffix .bare,$(wildcard tests/python/test_*.py))

LIBRARY_TESTS = $(wildcard tests/python/libraries/test_*.py)

# DATA_FOLDER has the notebook's data.
test-python-libraries:
	@$(SETUP) build mount python python-libraries
	@$(MAKE) $(ALL_CORES) $(addsuffix .system,$(filter-out %/test_arrow.py %/test_manual.py,$(LIBRARY_TESTS))) \
		$(addsuffix .arrow,$(filter-out %/test_notebook.py,$(LIBRARY_TESTS)))

# pip builds a commit of the source from nothing, where there is no FUSE.
test-python-clean:
	@$(SETUP) library python
	$(call show,TEST,tests/python/clean_build.py) SYSTEM_PYTHON=$(SYSTEM_PYTHON) $(SYSTEM_PYTHON) -m unittest tests.python.clean_build

# Prints the Python for make bench: the one with the most libraries that are installed already.
BENCH_ENVIRONMENT = $(PYTHON_BUILD)/$(if $(filter-out file,$(origin ARROW_PYTHON))$(wildcard $(CONDA)),arrow,system)
python-for-bench:
	@$(SETUP) library python
	@$(MAKE) $(ALL_CORES) $(BENCH_ENVIRONMENT)/installed >&2
	@echo $(BENCH_ENVIRONMENT)/bin/python

format: format-python
format-python:
	@clang-format -i $(NATIVE_FILES)

lint: lint-python $(NATIVE_SOURCES:%=%.tidy)
lint-python:
	$(call show,LINT,python/native) clang-format --dry-run --Werror $(NATIVE_FILES)
	@! grep -n '#include "\(\.\./\)*\(store\|loader\|engines\|fs\|base\|kgfs\)/' $(NATIVE_FILES)
	$(call show,LINT,python/kgfs) pyflakes3 setup.py $(filter %.py,$(PACKAGE_FILES))
	@mypy --strict --no-error-summary --cache-dir=$(PYTHON_BUILD)/mypy setup.py python/kgfs
