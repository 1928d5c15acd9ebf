# `make help` lists the targets and variables.

MM ?= mm.c
BUILD ?= build
BIN ?= .
CFLAGS ?= -O2
VERSION ?= 1

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all clean handin help FORCE

# ---- From the user's variables to compiler flags ----

quote = '$(subst ','\'',$(1))'
is_on = $(filter-out 0 -UDEBUG,$($(1)))
must_be = $(if $(filter-out $(2),$($(1))),$(error $(1) must be one of: $(2)))

# Some shells, such as dash and zsh, pass PREFIX=~/.local on with its ~, so it is expanded here.
PATH_VARIABLES := MM BUILD BIN PREFIX DESTDIR HANDINDIR TRACES CSV PUBLIC_TRACES ZIG
tilde = $(filter ~%,$(firstword $(subst /, /,$($(1)))))
home = $(or $(wildcard $(tilde)),$(error $(1) starts with $(tilde), but there is no such home folder))
expand_tilde = $(subst <start>$(tilde),$(home),<start>$($(1)))
$(foreach name,$(PATH_VARIABLES),$(if $(call tilde,$(name)), \
	$(eval override $(name) := $$(call expand_tilde,$(name)))))

# Other tools use DEBUG too, so a value in the environment is ignored unless it is one of ours.
ifeq ($(origin DEBUG),environment)
DEBUG := $(filter 0 1 -DDEBUG -UDEBUG,$(DEBUG))
endif

$(call must_be,ALIGNMENT,8 16)
$(call must_be,DEBUG,0 1 -DDEBUG -UDEBUG)
$(foreach name,FIRST_FIT NEXT_FIT SANITIZE M32,$(call must_be,$(name),0 1))

ARCH_FLAGS := $(if $(call is_on,M32)$(filter -m32,$(CFLAGS)),-m32)

# If cc cannot build for 32 bits, a cross compiler does. Its programs may need qemu-i386 to run.
ifeq ($(ARCH_FLAGS) $(origin CC),-m32 default)
ifeq ($(shell echo 'int main(void){}' | $(CC) -m32 -x c - -o /dev/null 2>/dev/null && echo yes),)
ifeq ($(shell command -v i686-linux-gnu-gcc),)
$(error a 32-bit build needs gcc-multilib, or gcc-i686-linux-gnu)
endif
CC := i686-linux-gnu-gcc
STATIC := -static
endif
endif

SANITIZERS := $(if $(call is_on,SANITIZE),-fsanitize=address -fsanitize=undefined \
	-fno-sanitize-recover=all -fno-omit-frame-pointer -DSANITIZE -g)
PROFILED := $(filter -pg,$(CFLAGS))
INSTRUMENTED := $(filter -fsanitize=% --coverage -fprofile-%,$(SANITIZERS) $(CFLAGS))
MAIN_FLAGS := $(if $(PROFILED),-DPROFILED) $(if $(INSTRUMENTED),-DINSTRUMENTED)
ALIGN_FLAG := $(if $(ALIGNMENT),-DMAKE_ALIGNMENT=$(ALIGNMENT))
LANGUAGE_FLAGS := -std=c11 -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I. -Isrc

# CFLAGS apply to the allocator, so a course's flags cannot change how the driver measures. The driver
# takes from them only what the two must agree on. Use DRIVER_CFLAGS to work on the driver itself.
SHARED_FLAGS := $(ARCH_FLAGS) $(filter -m64 --sysroot=% --target=% -fsanitize=%,$(CFLAGS))
PLAIN_FLAGS := $(LANGUAGE_FLAGS) -Wall -Wextra $(ALIGN_FLAG) $(CPPFLAGS) $(ARCH_FLAGS)
DRIVER_FLAGS := $(PLAIN_FLAGS) $(SHARED_FLAGS) $(SANITIZERS) $(DRIVER_CFLAGS)

# Students' files use #ifdef on these macros, so each is defined only when it is asked for.
CODE_FLAGS := $(CFLAGS) $(if $(call is_on,DEBUG),-O0 -g3) -gdwarf-4 $(ARCH_FLAGS)
MM_FLAGS := -Wall $(ALIGN_FLAG) $(CPPFLAGS) $(CODE_FLAGS) \
	$(if $(FIRST_FIT),-DFIRST_FIT=$(FIRST_FIT)) \
	$(if $(call is_on,NEXT_FIT),-DNEXT_FIT=1) $(if $(call is_on,DEBUG),-DDEBUG=1)

LINK_FLAGS := $(SHARED_FLAGS) $(SANITIZERS) $(DRIVER_CFLAGS) $(STATIC) $(LDFLAGS)
MM_LINK_FLAGS := $(filter -pg --coverage -fprofile-% -static,$(CFLAGS))
link = sh src/compat/link.sh $@ $(call quote,$(CC)) $(LINK_FLAGS) $(1) $(filter %.o,$^) $(LDLIBS)

# Each step prints a short line. V=1 shows its commands instead.
Q := $(if $(call is_on,V),,@)
say = $(if $(Q),$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,@printf '  %-5s %s\n' $(1) $(call quote,$(2))))

make_folder = { [ -d $(@D) ] || mkdir -p $(@D); }

# Writes a command's output to the target, but only if it has changed. So whatever depends on the
# target is rebuilt just when that output changes.
remember = @$(make_folder) && { $(1); } >$@.new && { cmp -s $@.new $@ || cp $@.new $@; }

# ---- Sources ----

layers = $(wildcard $(patsubst %,src/%/*.c,$(1)))
objects = $(patsubst %.c,$(BUILD)/$(2)%.o,$(1))

# Starting the compiler takes most of a build's time, so several sources are compiled together, as
# one "unit". Optimizing takes most of the rest, so only HOT, which runs for every op, gets -O2.
UNIT_replay := src/compat/extras.c $(addprefix src/child/,validated_replay.c timed_replay.c guard.c payload.c \
	hooks.c shadow.c access_log.c)
UNIT_reader := $(addprefix src/,base/idmap.c base/decode.c trace/trace.c trace/read.c judge/judge.c \
	judge/blockmap.c)
HOT := memlib.c $(UNIT_replay) $(UNIT_reader)
FOR_MLAB := %/main.c %/csv.c %/scratch.c %/fence.c %/filter.c %/patterns.c %/sibling.c
the_rest_of = $(filter-out $(HOT) $(FOR_MLAB) %/gprof.c,$(call layers,$(1)))

UNIT_base := $(call the_rest_of,base base/os)
UNIT_child := src/compat/absent.c $(call the_rest_of,child)
UNIT_judge := $(call the_rest_of,trace judge)
UNIT_run := $(call the_rest_of,run)
UNIT_diagnose := $(call the_rest_of,diagnose)
UNIT_report := $(call the_rest_of,report cli)

TOP_SOURCES := memlib.c clock.c fcyc.c fsecs.c
UNITS := replay reader diagnose run report base judge child
DRIVER_SOURCES := $(TOP_SOURCES) $(foreach unit,$(UNITS),$(UNIT_$(unit)))
DRIVER_OBJECTS := $(call objects,$(UNITS:%=unit-%.c) $(TOP_SOURCES)) $(BUILD)/embedded_web.o

optimized = $(if $(filter $(HOT),$(1)),-O2)

# memlib.c gets debugging information, so that heap+0x18 from a message can be typed into gdb.
debuggable = $(if $(filter memlib.c,$(1)),-gdwarf-4)
compile_unit = $(CC) $(call optimized,$(UNIT_$*)) $(1) -MMD -MP -c $(firstword $(UNIT_$*)) -o $@ \
	$(addprefix -include ,$(wordlist 2,99,$(UNIT_$*)))

$(BUILD)/driver.flags: FORCE
	$(call remember,echo $(call quote,$(CC) $(DRIVER_FLAGS) $(LINK_FLAGS) $(LDLIBS) $(DRIVER_SOURCES)))

$(BUILD)/embedded_%.o: $(BUILD)/embedded_%.c $(BUILD)/driver.flags
	$(Q)$(CC) -Isrc $(SHARED_FLAGS) -c $< -o $@

$(BUILD)/unit-%.o: $(BUILD)/driver.flags Makefile
	$(call say,cc,$*)
	$(Q)$(call compile_unit,$(DRIVER_FLAGS))

$(BUILD)/plain/unit-%.o: $(BUILD)/driver.flags Makefile
	$(Q)$(make_folder) && $(call compile_unit,$(PLAIN_FLAGS))

$(BUILD)/plain/%.o: %.c $(BUILD)/driver.flags
	$(Q)$(make_folder) && $(CC) $(call optimized,$<) $(PLAIN_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/%.o: %.c $(BUILD)/driver.flags
	$(call say,cc,$<)
	$(Q)$(make_folder) && $(CC) $(call optimized,$<) $(call debuggable,$<) $(DRIVER_FLAGS) -MMD -MP -c $< -o $@

embed = @$(make_folder) && sh src/base/embed.sh $(basename $(@F)) $(1) >$@

$(BUILD)/embedded_web.c: $(wildcard src/report/web/*)
	$(call embed,$^)

# ---- The allocator ----

# MM may name a file that is older than the last build, so dates cannot say when to rebuild. A
# checksum does: of the flags, the source, and all the headers and helper files that it uses.
$(BUILD)/mm.stamp: FORCE
	$(call remember,echo $(call quote,$(CC) $(MM_FLAGS) $(SANITIZERS) $(MM)); \
		{ $(CC) $(MM_FLAGS) -DDRIVER -DMM_DIALECT=0 -I. -Isrc/compat -w -E -dD -x c $(call quote,$(MM)); \
		cat $(call quote,$(MM)); while read -r _ kind file; do [ "$$kind" != helper: ] || cat "$$file"; \
		done <$(BUILD)/mm.dialect.h; } 2>/dev/null | cksum)

MM_PREREQUISITES := $(BUILD)/mm.stamp config.h mm.h memlib.h $(wildcard src/compat/*)
compile_mm = sh src/compat/compile.sh $(call quote,$(MM)) $(basename $@) $(call quote,$(CC)) $(MM_FLAGS)

$(BUILD)/mm.o: $(MM_PREREQUISITES)
	$(call say,cc,$(MM))
	$(Q)$(compile_mm) $(SANITIZERS)

# If the toolchain cannot make a watched build, an empty object takes its place. mdriver still
# works, and says so when an option needs that build. The cause is in the .log file.
watch = sh src/compat/watch.sh $(BUILD)/mm $(1) 2>$(BUILD)/mm.$(1).log || \
	{ $(2) : >$(BUILD)/mm.$(1).raw.o && $(CC) $(SHARED_FLAGS) -c -x c /dev/null -o $(BUILD)/mm.$(1).o; }

show_linker_advice = sed -n 's/^The linker is /note: nothing can be watched. &/p' $(BUILD)/mm.counted.log >&2

$(BUILD)/mm.counted.o: $(BUILD)/mm.o
	$(Q){ $(call watch,logged); } & $(call watch,counted,$(show_linker_advice);) && wait $$!

$(BUILD)/mm.logged.o: $(BUILD)/mm.counted.o ;

# The grader sets none of these, so mdriver and `make handin` say when one has changed the build.
CHOICES := $(foreach name,MM FIRST_FIT ALIGNMENT CFLAGS CPPFLAGS,$(call quote,$(name)=$($(name)))) \
	$(foreach name,NEXT_FIT DEBUG SANITIZE M32,$(if $(call is_on,$(name)),$(name)=1))

$(BUILD)/ungraded: FORCE
	$(call remember,sh src/cli/ungraded.sh $(CHOICES))

$(BUILD)/embedded_allocator.c: $(BUILD)/mm.counted.o $(BUILD)/ungraded
	$(call embed,source=$(call quote,$(MM)) plain=$(BUILD)/mm.raw.o ungraded=$(BUILD)/ungraded \
		counted=$(BUILD)/mm.counted.raw.o logged=$(BUILD)/mm.logged.raw.o)

# ---- mdriver ----

all: $(BIN)/mdriver

$(BUILD)/mdriver.o: mdriver.c $(BUILD)/driver.flags $(BUILD)/main.flags
	$(call say,cc,$<)
	$(Q)$(CC) $(DRIVER_FLAGS) $(MAIN_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/main.flags: FORCE
	$(call remember,echo $(MAIN_FLAGS))

$(BIN)/mdriver: $(BUILD)/mm.o $(BUILD)/mm.counted.o $(BUILD)/mm.logged.o \
		$(BUILD)/embedded_allocator.o $(BUILD)/mdriver.o $(DRIVER_OBJECTS) \
		$(if $(PROFILED),$(BUILD)/src/cli/gprof.o)
	$(call say,link,$@)
	$(Q)$(call link,$(MM_LINK_FLAGS))

# ---- mlab ----

MLAB_SOURCES := $(filter-out $(DRIVER_SOURCES) %/shim.c,$(call layers,base base/os trace mlab mlab/record))
MLAB_OBJECTS := $(call objects,$(MLAB_SOURCES)) $(BUILD)/embedded_shim.o $(DRIVER_OBJECTS)

# `mlab record` loads this into other programs, so it is never built with the sanitizers.
$(BUILD)/shim.so: src/mlab/record/shim.c src/mlab/record/shim.h $(BUILD)/driver.flags
	$(call say,cc,$<)
	$(Q)$(CC) $(PLAIN_FLAGS) -O2 -fPIC -shared -pthread -o $@ $< -ldl

$(BUILD)/embedded_shim.c: $(BUILD)/shim.so
	$(call embed,$^)

ifeq ($(wildcard src/grader),)
# The students' handout has only the trace tools. Its ./mlab is a script that builds this on first use.
.PHONY: mlab
mlab: $(BUILD)/mlab
$(BUILD)/src/mlab/main.o: DRIVER_FLAGS += -DWITHOUT_GRADER
$(BUILD)/mlab: $(MLAB_OBJECTS)
	$(call say,link,$@)
	$(Q)$(link)
else
include src/grader/targets.mk
endif

# ---- Everything else ----

clean:
	rm -rf $(BUILD) $(BIN)/mdriver $(BIN)/libmem.so $(PROGRAMS)

handin:
	$(if $(and $(TEAM),$(HANDINDIR)),,$(error say whose and where: make handin TEAM=name HANDINDIR=folder))
	$(Q)sh src/cli/handin.sh $(call quote,$(MM)) $(call quote,$(HANDINDIR)/$(TEAM)-$(VERSION)-mm.c) \
		$(BUILD)/ungraded $(CHOICES)

## make                 build ./mdriver, and in the full kit ./mlab
##   FIRST_FIT=0|1      best fit (default) or first fit
##   NEXT_FIT=1         next fit, for allocators that offer it
##   MM=path.c          another allocator (default mm.c)
##   ALIGNMENT=8|16     what the driver demands and the bundled allocators give
##   DEBUG=1            -O0 -g3, and the checker's logging
##   SANITIZE=1         AddressSanitizer and UBSan
##   M32=1              a 32-bit build
##   CFLAGS="..."       the allocator's compiler flags (default -O2)
##   V=1                show the commands
## make handin          copy mm.c to HANDINDIR/TEAM-VERSION-mm.c (VERSION is 1 unless you say)
## make clean           remove what make built
help:
	@sed -n 's/^## //p' $(filter-out %.d,$(MAKEFILE_LIST))

# The students' handout does not have these files, and does without their targets.
-include allocators/targets.mk handout/targets.mk tests/targets.mk

# The .d files of an earlier build may name a source that has since moved. That is no error.
src/%.c: ;

# Each object has a .d file beside it, which lists its headers. Any other .d there is not ours.
OBJECTS_SO_FAR := $(wildcard $(BUILD)/*.o $(BUILD)/*/*.o $(BUILD)/*/*/*.o $(BUILD)/*/*/*/*.o)
-include $(wildcard $(OBJECTS_SO_FAR:.o=.d))
