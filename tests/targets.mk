# Tests and checks. `test` needs only the tools that the build needs; the others say what they need.

.PHONY: test lint lint-units typecheck test-sanitize test-portable test-cross test-debuggers test-browser \
	test-long test-toolchains fuzz measure mutants

# The CS:APP traces are not ours to ship. Tests use them where they are found.
PUBLIC_TRACES ?= ../shared/traces

# The tests build what they need in a folder of their own, whatever ./mdriver is now.
run_suites = $(Q)MAKE=$(call quote,$(MAKE)) PUBLIC_TRACES=$(call quote,$(PUBLIC_TRACES)) \
	ZIG=$(call quote,$(ZIG)) sh tests/run.sh
TEST_CC := CC=$(call quote,$(CC))
DRIVER_SUITES := $(or $(SUITES),unit allocators checkers mdriver faults contract stress stories causes damage plants traces)

## make test            the test suite; SUITES="faults grade" runs only those
test:
	$(run_suites) $(BUILD)/test $(TEST_CC) $(if $(call is_on,SANITIZE),SANITIZE=1) -- $(SUITES)

## make test-sanitize   the suite under ASan and UBSan
test-sanitize:
	$(run_suites) $(BUILD)/test-sanitize $(TEST_CC) SANITIZE=1 -- $(SUITES)
	$(if $(SUITES),,$(run_suites) $(BUILD)/test-sanitize $(TEST_CC) SANITIZE=1 -- compare)

## make test-portable   the driver's suites, with the fallbacks for all that is Linux-only
test-portable:
	$(run_suites) $(BUILD)/test-portable $(TEST_CC) CPPFLAGS=-DOS_PORTABLE -- $(DRIVER_SUITES)

## make test-cross      the driver's suites on aarch64 and i386, and 32-bit files (needs cross compilers, qemu-user)
test-cross:
	$(run_suites) $(BUILD)/test $(TEST_CC) -- narrow
	$(run_suites) $(BUILD)/test-aarch64 CC=aarch64-linux-gnu-gcc LDFLAGS=-static EMULATOR=qemu-aarch64 \
		-- $(DRIVER_SUITES)
	$(run_suites) $(BUILD)/test-i386 CC=i686-linux-gnu-gcc M32=1 LDFLAGS=-static EMULATOR=qemu-i386 \
		-- $(DRIVER_SUITES)

## make test-toolchains musl, mold, old and new compilers, macOS and old glibc (ZIG=path), and git on Windows
test-toolchains:
	$(run_suites) $(BUILD)/test $(TEST_CC) -- toolchains
	$(run_suites) $(BUILD)/test-musl CC=musl-gcc -- $(DRIVER_SUITES)

## make test-long       what takes many builds: a course's settings, the bundles, installing, comparing
test-long:
	$(run_suites) $(BUILD)/test $(TEST_CC) -- course bundles compare

## make test-debuggers  the printed gdb command, valgrind and the sanitizers (needs all three)
test-debuggers:
	$(run_suites) $(BUILD)/test $(TEST_CC) -- debuggers

## make test-browser    the HTML pages, in headless Chromium (needs chromium and node)
test-browser:
	$(run_suites) $(BUILD)/test $(TEST_CC) -- pages

## make fuzz            fuzz the readers of traces, objects and archives for FUZZ_SECONDS (needs clang)
FUZZ_SECONDS ?= 30
fuzz:
	mkdir -p $(BUILD)/corpus
	cp traces/short/*.rep $(BUILD)/corpus
	echo 'int x[99]; void *malloc(); void *f(void) { return malloc(1); }' | \
		$(CC) -w -gdwarf-4 -c -x c - -o $(BUILD)/corpus/object
	tar -cf - -C traces/short mixed.rep | head -c 2048 >$(BUILD)/corpus/tar
	-zip -qj - traces/short/mixed.rep >$(BUILD)/corpus/zip
	clang $(LANGUAGE_FLAGS) -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		tests/tools/fuzz.c $(addprefix src/,trace/trace.c trace/read.c judge/rules.c grader/download/members.c) \
		$(addprefix src/base/,decode.c idmap.c files.c text.c base.c elf.c sourcemap.c) -o $(BUILD)/fuzz
	$(BUILD)/fuzz -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=$(BUILD)/ $(BUILD)/corpus >$(BUILD)/fuzz.log 2>&1 || \
		{ tail -n 60 $(BUILD)/fuzz.log; exit 1; }
	@grep executed_units $(BUILD)/fuzz.log

## make measure         the figures of docs/performance.md; PARTS="scale work" for only those
measure: all $(BUILD)/bench
	$(Q)$(CC) $(LANGUAGE_FLAGS) -O2 tests/tools/stopwatch.c -o $(BUILD)/stopwatch
	$(Q)sh tests/tools/measure.sh $(BIN) $(BUILD) $(call quote,$(PUBLIC_TRACES)) $(PARTS)

## make mutants         wrong edits that the tests must catch, and bugs that the messages must name
mutants: all
	$(Q)sh tests/tools/stories.sh $(BIN)
	$(Q)MAKE=$(call quote,$(MAKE)) sh tests/tools/mutants.sh

C_FILES = $(shell find . -name '*.[ch]' ! -path './build/*' ! -path './$(BUILD)/*' ! -path './tests/released/*' | sort)

# The dialects' fixtures are bad C on purpose, and adapter.c compiles only around an allocator.
ANALYZED = $(filter-out ./tests/dialects/% ./src/compat/adapter.c,$(filter %.c,$(C_FILES)))
PRODUCT = $(filter-out ./tests/%,$(ANALYZED))
STRICT := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Werror
compile_strictly = xargs -P 2 -n 1 $$cc $(LANGUAGE_FLAGS) -O2 $(STRICT) -DMAKE_ALIGNMENT=$(1) -c -o /dev/null

## make typecheck       compile the source with every warning as an error, by gcc and by clang
typecheck:
	$(Q)for cc in gcc clang; do \
		echo "  $$cc"; \
		printf '%s\n' $(PRODUCT) | $(call compile_strictly,8) && \
		grep -l -e ALIGNMENT -e '"block.h"' $(PRODUCT) | $(call compile_strictly,16) || exit 1; \
	done

# mlab compiles the 32-bit child as a unit of its own. Some code is seen only with OS_PORTABLE.
check_unit = for system in -UOS_PORTABLE -DOS_PORTABLE; do \
	sh tests/tools/unit_statics.sh "gcc $(LANGUAGE_FLAGS) $$system" $($(1)) || exit 1; done;

lint-units:
	$(Q)$(foreach unit,$(filter UNIT_%,$(.VARIABLES)) CHILD_SOURCES,$(call check_unit,$(unit)))

## make lint            that, the units' static names, the layers, clang-format, clang-tidy and shellcheck
lint: typecheck lint-units
	$(Q)sh tests/tools/layers.sh
	$(Q)clang-format --dry-run --Werror $(C_FILES)
	$(Q)printf '%s\n' $(ANALYZED) | xargs -P 2 -I {} clang-tidy --quiet {} -- $(LANGUAGE_FLAGS)
	$(Q)shellcheck -x -s sh .ci/run handout/gradescope/run_autograder \
		$$(find . -name '*.sh' ! -path './build/*')
