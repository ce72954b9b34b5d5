# README.md describes the targets. A second build can live beside the first: make BUILD=build/clang CC=clang

PREFIX ?= /usr/local
BUILD ?= build
TOOLS = xsort mkidx invidx bquery
VERSION = $(shell sed -n 's/^.define OUTCORE_VERSION "\(.*\)"/\1/p' cmd/tool.h)

# On all cores, unless several goals could get in each other's way. A short line for each file; V=1 shows the commands.
JOBS := $(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
ifeq ($(MAKELEVEL)$(word 2,$(filter-out %deps,$(MAKECMDGOALS))),0)
MAKEFLAGS += -j$(JOBS)
endif
MAKEFLAGS += --no-print-directory
say = $(if $(V),,@$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,printf '  %-5s %s\n' $(1) $(2);))

# What the build needs, for each package manager. The lists after these are for Debian and Ubuntu alone.
PACKAGES_apt-get = build-essential libarchive-dev libdeflate-dev libisal-dev liblz4-dev libpcre2-dev libroaring-dev \
	libutf8proc-dev libxxhash-dev libzstd-dev pkg-config zlib1g-dev
PACKAGES_dnf = gcc pkgconf-pkg-config croaring-devel isa-l-devel libarchive-devel libdeflate-devel libzstd-devel \
	lz4-devel pcre2-devel utf8proc-devel xxhash-devel zlib-devel
PACKAGES_apk = bash build-base pkgconf croaring-dev isa-l-dev libarchive-dev libdeflate-dev lz4-dev pcre2-dev \
	utf8proc-dev xxhash-dev zlib-dev zstd-dev
PACKAGES_brew = pkgconf croaring isa-l libarchive libdeflate lz4 pcre2 utf8proc xxhash zstd
TEST_PACKAGES = acl attr bats bsdutils bzip2 graphviz ieee-data locales logrotate lz4 miller parallel procps python3 sqlite3 strace tabix time util-linux-extra \
	tzdata unicode-data wamerican-huge xz-utils zip zsh zstd
LINT_PACKAGES = clang clang-format clang-tidy cppcheck flake8 git mandoc shellcheck
SANITIZER_PACKAGES = clang libclang-rt-dev
HEADERS = archive.h isa-l/igzip_lib.h libdeflate.h lz4frame.h pcre2.h roaring/roaring.h utf8proc.h xxhash.h zlib.h zstd.h

# pkg-config is asked when its answer is first needed, since `make deps` may have yet to install it. Homebrew keeps
# libarchive out of its usual path.
IS_MAC := $(filter Darwin,$(shell uname -s))
PKG_CONFIG ?= $(if $(IS_MAC),PKG_CONFIG_PATH="$$PKG_CONFIG_PATH:$$(brew --prefix libarchive)/lib/pkgconfig" )pkg-config
MODULES = libarchive libdeflate libisal liblz4 libpcre2-8 libutf8proc libxxhash libzstd roaring zlib
ask_pkg_config = $(shell for module in $(2); do $(PKG_CONFIG) $(1) $$module 2>/dev/null; done)
INCLUDES = $(eval INCLUDES := $$(patsubst -I%,-isystem %,$$(sort $$(call ask_pkg_config,--cflags-only-I,$$(MODULES)))))$(INCLUDES)

# The hot loops cross files, so they need link-time optimisation. clang would need another linker for it.
LTO := $(if $(findstring clang,$(shell $(CC) --version 2>&1)),,-flto=auto)
# -g1 is enough for profiles and backtraces, and takes a third less time to link than -g.
CFLAGS ?= -O2 -g1 $(LTO)
WARNINGS = -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wstrict-prototypes -Wmissing-prototypes \
	-Wcast-qual -Wwrite-strings -Wformat=2 -Wvla -Wundef -Wno-missing-field-initializers $(if $(STRICT),-Werror)
LANGUAGE = -std=c11 -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 $(if $(IS_MAC),-D_DARWIN_C_SOURCE) -Ilib -Icmd $(INCLUDES)
$(BUILD)/tests/%.o $(BUILD)/tests/gen $(BUILD)/tests/inject.so $(BUILD)/tidy/tests/%: LANGUAGE += -D_GNU_SOURCE
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -pthread

# Each shared library adds a tenth to the time of a lookup, so these are linked in where the system has their archives.
# A distribution that wants them shared says STATIC=
STATIC ?= yes
archive_of = $(if $(STATIC),$(wildcard $(filter /%,$(shell $(CC) $(LDFLAGS) -print-file-name=$(1).a))))
# A library outside the system's directories goes with its own headers, so it is taken as pkg-config says.
own_directories = $(filter-out /usr/lib% /lib%,$(call ask_pkg_config,--variable=libdir,$(1)))
library = $(or $(if $(call own_directories,$(2)),,$(call archive_of,lib$(1))),$(call ask_pkg_config,--libs,$(2)),-l$(1))
# Debian has no archive of CRoaring. See lib/base/sets/roaring.h.
ROARING = $(if $(and $(STATIC),$(if $(call own_directories,roaring),,yes)),$(notdir $(filter /%,$(shell $(CC) $(LDFLAGS) -print-file-name=libroaring.so.0))))
$(BUILD)/lib/base/sets/roaring.o: LANGUAGE += $(ROARING:%=-DROARING_LIBRARY='"%"')
LOADER = $(addprefix -Wl$(comma)-rpath$(comma),$(sort $(call own_directories,$(MODULES)))) $(if $(IS_MAC),,-ldl)
LIBS = $(foreach name,pcre2-8 zstd lz4 deflate utf8proc,$(call library,$(name),lib$(name))) $(call library,z,zlib) \
	$(if $(ROARING),,$(call library,roaring,roaring)) $(LOADER)
LINK = $(call say,LINK,$@)$(COMPILE) $(LDFLAGS) $^ $(LIBS) -o $@
comma = ,

SOURCES = $(wildcard lib/*/*.c lib/*/*/*.c cmd/*.c cmd/*/*.c)
ALL_SOURCES = $(SOURCES) $(wildcard tests/*/*.c)
ALL_HEADERS = $(wildcard lib/*.h lib/*/*.h lib/*/*/*.h cmd/*.h cmd/*/*.h tests/*/*.h)
SCRIPTS = .ci/run tests/run tests/demo tests/examples/launcher tests/fixtures/make tests/fixtures/make-misread \
	tests/arm64/unpack tests/arm64/wrap \
	cmd/completions/outcore.bash \
	$(wildcard tests/*/*.bats tests/*.bash)
MANUALS = $(wildcard man/*.[157])

OBJECTS = $(patsubst %.c,$(BUILD)/%.o,$(filter-out $(TOOLS:%=cmd/%.c),$(SOURCES)))
PROGRAMS = $(TOOLS:%=$(BUILD)/bin/%)
FUZZ_TARGETS = $(notdir $(wildcard tests/fuzz/seeds/*))
FUZZ_PROGRAMS = $(FUZZ_TARGETS:%=$(BUILD)/tests/fuzz_%)
TEST_PROGRAMS = $(BUILD)/tests/gen $(BUILD)/tests/inject.so \
	$(patsubst tests/unit/%.c,$(BUILD)/tests/unit_%,$(wildcard tests/unit/*.c))
WITH_TOOLS = PATH="$(abspath $(BUILD))/bin:$(abspath $(BUILD))/tests:$$PATH"

.PHONY: all test-programs every-program deps lint-deps demo test test-all test-arm64 test-cluster test-install test-isal test-package \
	test-posix test-released test-sanitizers test-slurm coverage fuzz fuzz-programs lint format \
	bench bench-peers install uninstall dist deb clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(PROGRAMS)
test-programs: $(PROGRAMS) $(TEST_PROGRAMS)
every-program: test-programs $(FUZZ_PROGRAMS)

# ---- Building

# Names what is missing, instead of failing on the first #include. With `make -j deps ...` it waits for deps.
$(BUILD)/.ready: | $(filter deps,$(MAKECMDGOALS))
	@command -v $(firstword $(CC)) >/dev/null || { echo "Missing: a C compiler. 'make deps' installs one." >&2; exit 1; }
	@missing=; for header in $(HEADERS); do \
	    $(CC) $(INCLUDES) $(CPPFLAGS) -DPCRE2_CODE_UNIT_WIDTH=8 -include $$header -E -xc /dev/null >/dev/null 2>&1 || \
	        missing="$$missing $$header"; \
	done; \
	[ -z "$$missing" ] || { echo "Missing:$$missing. 'make deps' installs the libraries." >&2; exit 1; }
	@mkdir -p $(@D) && touch $@

$(BUILD)/%.o: %.c Makefile | $(BUILD)/.ready
	@mkdir -p $(@D)
	$(call say,CC,$<)$(COMPILE) -MMD -MP -c $< -o $@

$(BUILD)/liboutcore.a: $(OBJECTS)
	@$(RM) $@
	$(call say,AR,$@)$(AR) qcs $@ $^

$(BUILD)/bin/%: $(BUILD)/cmd/%.o $(BUILD)/liboutcore.a
	@mkdir -p $(@D)
	$(LINK)

$(BUILD)/tests/unit_%: $(BUILD)/tests/unit/%.o $(BUILD)/liboutcore.a
	$(LINK) -lm

$(BUILD)/tests/balances: $(BUILD)/tests/bench/balances.o $(BUILD)/liboutcore.a
	$(LINK)

FUZZ_MAIN = $(BUILD)/tests/fuzz/replay.o
$(BUILD)/tests/fuzz_%: $(BUILD)/tests/fuzz/%.o $(FUZZ_MAIN) $(BUILD)/liboutcore.a
	$(LINK)

$(BUILD)/tests/inject.so: tests/fault/inject.c | $(BUILD)/.ready
	@mkdir -p $(@D)
	$(call say,CC,$<)$(CC) $(LANGUAGE) -U_FORTIFY_SOURCE -O1 -shared -fPIC $< -ldl -o $@

$(BUILD)/tests/gen: tests/bench/gen.c | $(BUILD)/.ready
	@mkdir -p $(@D)
	$(call say,CC,$<)$(CC) $(LANGUAGE) $(CPPFLAGS) $(LDFLAGS) -O2 $< -o $@

-include $(wildcard $(BUILD)/cmd/*.d $(BUILD)/cmd/*/*.d $(BUILD)/lib/*/*.d $(BUILD)/lib/*/*/*.d $(BUILD)/tests/*/*.d)

clean:
	$(RM) -r $(BUILD)

# ---- Packages

SUDO = $(if $(filter 0,$(shell id -u)),,sudo)

define install_packages
@missing=$$(for name in $(1); do dpkg-query -Wf '$${Status}' $$name 2>/dev/null | grep -q 'ok installed' || echo $$name; done); \
[ -z "$$missing" ] || { \
    $(SUDO) apt-get update -qq && \
    $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $$missing; }
endef

MANAGER = $(firstword $(foreach name,apt-get dnf apk brew,$(if $(shell command -v $(name)),$(name))))
INSTALL_dnf = $(SUDO) dnf install -y
INSTALL_apk = $(SUDO) apk add
INSTALL_brew = brew install

# Beside a goal that only builds, such as demo, it leaves out what the tests need.
BUILDING_GOALS = all demo install deb
ONLY_BUILDS = $(and $(filter $(BUILDING_GOALS),$(MAKECMDGOALS)),$(if $(filter-out deps $(BUILDING_GOALS),$(MAKECMDGOALS)),,yes))
deps:
ifeq ($(MANAGER),apt-get)
	$(call install_packages,$(PACKAGES_apt-get) $(if $(ONLY_BUILDS),,$(TEST_PACKAGES)))
else
	$(or $(INSTALL_$(MANAGER)),$(error No apt-get, dnf, apk or brew here; install what these would: $(PACKAGES_brew))) $(PACKAGES_$(MANAGER))
endif

lint-deps: | $(filter deps,$(MAKECMDGOALS))
	$(call install_packages,$(LINT_PACKAGES))

# ---- Trying and testing

demo: all $(BUILD)/tests/gen
	@$(WITH_TOOLS) tests/demo

# Unless FULL is set, this skips the slowest tests, and tries one in ten of the random cases and faults.
EXTENT = QUICK=$(if $(FULL),,yes) SAMPLE=$(or $(SAMPLE),$(if $(FULL),1,10))
test: test-programs | $(filter deps,$(MAKECMDGOALS))
	@$(EXTENT) BUILD=$(BUILD) tests/run

# One after another, since some watch the page cache.
test-all:
	for goal in lint test test-sanitizers test-install test-released test-isal test-posix test-arm64 test-cluster test-slurm; do \
	    $(MAKE) -j$(JOBS) $$goal FULL=yes STRICT=yes || exit; \
	done

# The newest ISA-L is seldom the system's. The tools load it by name, so they need no other build.
test-isal: test-programs
	$(RM) -r $(BUILD)/isal
	micromamba create -qy -p $(abspath $(BUILD))/isal/conda -c conda-forge isa-l
	cp -P $(BUILD)/isal/conda/lib/libisal.so* $(BUILD)/isal
	@ls $(BUILD)/isal/conda/conda-meta | grep isa-l
	@LD_LIBRARY_PATH=$(abspath $(BUILD))/isal BUILD=$(BUILD) tests/run tests/common/compressed.bats tests/bquery/scans.bats \
	    tests/mkidx/living.bats tests/mkidx/upgrades.bats

test-cluster: test-programs
	$(call install_packages,openmpi-bin parallel)
	@BUILD=$(BUILD) tests/run tests/cluster

# Slurm's daemons want root. In a network namespace of their own they can meet no other cluster. They look their
# address up in a way that needs a second one on the interface.
test-slurm: test-programs
	$(call install_packages,iproute2 munge slurm-wlm)
	@$(SUDO) unshare --net --uts sh -ec 'hostname localhost; ip link set lo up; ip address add 127.0.0.2/8 dev lo; \
	    BUILD=$(BUILD) tests/run tests/slurm'

test-posix:
	$(call install_packages,clang)
	$(MAKE) BUILD=$(BUILD)/posix CC=clang CFLAGS='-O2 -Werror' CPPFLAGS=-DOUTCORE_POSIX test-programs
	@FALLBACKS=yes BUILD=$(BUILD)/posix tests/run

# The libraries are unpacked into the build tree, so the system needs no second architecture.
ARM = $(abspath $(BUILD))/arm64
test-arm64: test-programs
	$(call install_packages,gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user)
	tests/arm64/unpack $(ARM)/root $(filter lib% zlib%,$(PACKAGES_apt-get))
	$(MAKE) BUILD=$(ARM)/native CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar CFLAGS='-O2 -Werror' PKG_CONFIG=false \
	    CPPFLAGS='-idirafter $(ARM)/root/usr/include' LDFLAGS=-B$(ARM)/root/usr/lib/aarch64-linux-gnu every-program
	tests/arm64/wrap $(ARM)
	@HOST=$(abspath $(BUILD)) SLOWNESS=10 BUILD=$(ARM) tests/run tests/arm64 tests/fuzz tests/mkidx/upgrades.bats

test-package: deb
	@TAG=package BUILD=$(BUILD) tests/run tests/install

test-install: dist deb
	@BUILD=$(BUILD) tests/run tests/install

# Needs the project's git history.
RELEASE = 8e6ad6b
RELEASED = $(BUILD)/released/$(RELEASE)
test-released: test-programs $(RELEASED)/build/bin/bquery
	@RELEASED=$(abspath $(RELEASED))/build/bin BUILD=$(BUILD) tests/run tests/released

$(RELEASED)/build/bin/bquery: | $(BUILD)/.ready
	mkdir -p $(RELEASED)
	git archive -o $(RELEASED).tar $(RELEASE)
	tar xf $(RELEASED).tar -C $(RELEASED)
	$(MAKE) -C $(RELEASED) BUILD=build all

# The counters' own files and allocations would upset the fault sweep, so tests skip here as under a sanitizer.
coverage:
	$(MAKE) BUILD=$(BUILD)/coverage CFLAGS='-O0 --coverage -fprofile-update=atomic' test-programs
	find $(BUILD)/coverage -name '*.gcda' -delete
	SLOWNESS=4 BUILD=$(BUILD)/coverage tests/run
	@gcov -n $(BUILD)/coverage/lib/*/*.o $(BUILD)/coverage/lib/*/*/*.o | awk -F'[:% ]+' '/^File/ { file = $$2 } \
	    /^Lines/ && file ~ /^.lib.*c.$$/ { all += $$5; run += $$3 * $$5 / 100; if ($$3 < 80) print file, $$3 "%"; file = "" } \
	    END { printf "%.1f%% of %d lines in lib/\n", 100 * run / all, all; exit run < 0.9 * all }'

# With -j, several at once. A finding is left in $(BUILD)/fuzz; once it is mended it belongs in tests/fuzz/seeds.
FUZZ_SECONDS ?= 600
FUZZ_FLAGS = -O1 -g -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all
fuzz: $(FUZZ_TARGETS:%=fuzz-%)

# Traced comparisons teach a fuzzer the words of a syntax. The input of "blocks" is offsets and bytes, and it
# reaches more code without the tracing, which would take half its time.
FUZZ_TRACED = $(patsubst %,$(BUILD)/fuzz/tests/fuzz_%,$(filter-out blocks,$(FUZZ_TARGETS)))
FUZZ_UNTRACED = $(BUILD)/fuzz/untraced/tests/fuzz_blocks
WITH_LIBFUZZER = CC=clang LDFLAGS=-fsanitize=fuzzer FUZZ_MAIN=
fuzz-programs:
	$(call install_packages,$(SANITIZER_PACKAGES))
	$(MAKE) BUILD=$(BUILD)/fuzz $(WITH_LIBFUZZER) CFLAGS='$(FUZZ_FLAGS)' $(FUZZ_TRACED)
	$(MAKE) BUILD=$(BUILD)/fuzz/untraced $(WITH_LIBFUZZER) CFLAGS='$(FUZZ_FLAGS) -fno-sanitize-coverage=trace-cmp' \
	    $(FUZZ_UNTRACED)

$(BUILD)/fuzz/fixtures: $(PROGRAMS) tests/fixtures/make
	@$(RM) -r $@ && mkdir -p $(@D)
	$(WITH_TOOLS) tests/fixtures/make $@

fuzz-%: fuzz-programs $(BUILD)/fuzz/fixtures
	@mkdir -p $(BUILD)/fuzz/corpus/$*
	$(call say,FUZZ,$*)cd $(BUILD)/fuzz && FIXTURES=$$PWD/fixtures \
	    $(abspath $(filter %/fuzz_$*,$(FUZZ_TRACED) $(FUZZ_UNTRACED))) -max_total_time=$(FUZZ_SECONDS) -timeout=20 -entropic=0 \
	    -artifact_prefix=$*- corpus/$* $(CURDIR)/tests/fuzz/seeds/$* >$*.log 2>&1; \
	    status=$$?; tail -n $$((status ? 40 : 1)) $*.log | sed 's/^/$*: /'; exit $$status

# A finding must not pass for one of our own exit statuses. ThreadSanitizer needs addresses left unrandomised,
# and clang's is three times as fast as gcc's.
test-sanitizers:
	$(call install_packages,$(SANITIZER_PACKAGES))
	$(MAKE) BUILD=$(BUILD)/asan CFLAGS='-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all' every-program
	$(MAKE) BUILD=$(BUILD)/tsan CC=clang CFLAGS='-O1 -g -fsanitize=thread' test-programs
	ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99 $(EXTENT) SLOWNESS=2 BUILD=$(BUILD)/asan \
	    tests/run $(addprefix tests/,$(TOOLS) common fuzz)
	TSAN_OPTIONS=halt_on_error=1:atexit_sleep_ms=0 TAG=threads SLOWNESS=$(if $(FULL),4,12) BUILD=$(BUILD)/tsan setarch -R tests/run

PEERS = $(abspath $(BUILD))/peers
bench: all $(BUILD)/tests/gen $(BUILD)/tests/balances $(RELEASED)/build/bin/bquery
	@PATH="$(PEERS)/bin:$$PATH"; $(WITH_TOOLS) PEERS="$(PEERS)" NODE_PATH="$(PEERS)/node_modules" \
	    RELEASED="$(abspath $(RELEASED))/build/bin" python3 -B tests/bench/bench.py $(BENCH)

# Debian's GNU sort is older than conda-forge's.
bench-peers:
	$(call install_packages,isal ripgrep rust-coreutils $(if $(shell command -v npm),,npm))
	npm install --prefix $(PEERS) --no-save @duckdb/node-api
	$(RM) -r $(PEERS)/conda
	micromamba create -qy -p $(PEERS)/conda -c conda-forge coreutils polars
	mkdir -p $(PEERS)/bin && ln -sf ../conda/bin/sort $(PEERS)/bin

# ---- Lint

lint: $(ALL_SOURCES:%=$(BUILD)/tidy/%.ok)
	clang-format --dry-run --Werror $(ALL_SOURCES) $(ALL_HEADERS)
	shellcheck -x $(SCRIPTS)
	flake8 --isolated --max-line-length=180 --extend-ignore=E203 tests
	mandoc -T lint $(MANUALS) | { ! grep -v 'referenced manual not found\|outdated mandoc.db'; }
	cppcheck -j$(JOBS) --quiet --error-exitcode=1 --enable=warning,performance,portability --inline-suppr --std=c11 \
	    -D__x86_64__ -Ilib -Icmd $(SOURCES)

$(BUILD)/tidy/%.ok: % $(ALL_HEADERS) .clang-tidy
	$(call say,TIDY,$<)clang-tidy --quiet $< -- $(LANGUAGE) -Xclang -analyzer-config -Xclang max-nodes=30000
	@mkdir -p $(@D) && touch $@

format:
	@clang-format -i $(ALL_SOURCES) $(ALL_HEADERS)

# ---- Installing

ROOT = $(DESTDIR)$(PREFIX)
manual_path = $(ROOT)/share/man/man$(subst .,,$(suffix $(1)))/$(notdir $(1))
BASH_COMPLETIONS = $(ROOT)/share/bash-completion/completions
ZSH_COMPLETIONS = $(ROOT)/share/zsh/$(if $(filter /usr,$(PREFIX)),vendor-completions,site-functions)

put = mkdir -p "$$(dirname "$(3)")" && install -m $(1) $(2) "$(3)" &&

install: all
	$(call say,PUT,"$(ROOT)")$(foreach tool,$(TOOLS),$(call put,755,$(BUILD)/bin/$(tool),$(ROOT)/bin/$(tool)) \
	    $(call put,644,cmd/completions/outcore.bash,$(BASH_COMPLETIONS)/$(tool))) \
	$(foreach page,$(MANUALS),$(call put,644,$(page),$(call manual_path,$(page)))) \
	$(call put,644,cmd/completions/_outcore,$(ZSH_COMPLETIONS)/_outcore) true

uninstall:
	$(RM) $(TOOLS:%="$(ROOT)/bin/%") $(TOOLS:%="$(BASH_COMPLETIONS)/%") "$(ZSH_COMPLETIONS)/_outcore" \
	    $(foreach page,$(MANUALS),"$(call manual_path,$(page))")

dist:
	@mkdir -p $(BUILD)
	tar czf $(BUILD)/outcore-$(VERSION).tar.gz --transform 's,^,outcore-$(VERSION)/,' --exclude __pycache__ \
	    --owner=0 --group=0 --sort=name Makefile README.md .ci .clang-format .clang-tidy cmd lib man tests

# dpkg-shlibdeps cannot see the libraries that are loaded at run time.
PACKAGE = $(BUILD)/package
MAINTAINER ?= $(shell git log -1 --format='%an <%ae>' 2>/dev/null || echo "$$(id -un) <$$(id -un)@localhost>")
deb: all
	$(RM) -r $(PACKAGE)
	$(MAKE) install DESTDIR=$(abspath $(PACKAGE))/debian/outcore PREFIX=/usr
	cd $(PACKAGE) && strip debian/outcore/usr/bin/* && gzip -9n debian/outcore/usr/share/man/*/* && \
	    touch debian/control && mkdir -m 755 debian/outcore/DEBIAN && \
	    depends=$$(dpkg-shlibdeps -O debian/outcore/usr/bin/* 2>/dev/null) && \
	    printf '%s\n' 'Package: outcore' 'Version: $(VERSION)' "Architecture: $$(dpkg --print-architecture)" \
	        "Maintainer: $(MAINTAINER)" "Depends: $${depends#*=}, libarchive13, libisal2$(if $(ROARING),$(comma) libroaring0)" 'Recommends: tzdata' 'Section: utils' 'Priority: optional' \
	        'Description: sort, index and query CSV and log files too big for memory' >debian/outcore/DEBIAN/control
	dpkg-deb --root-owner-group --build $(PACKAGE)/debian/outcore $(BUILD)
