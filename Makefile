# `make help` lists the targets and variables.

MM ?= mm.c
BUILD ?= build
BIN ?= .
CFLAGS ?= -O2

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all clean help FORCE

# ---- From the user's variables to compiler flags ----

quote = '$(subst ','\'',$(1))'
is_on = $(filter-out 0 -UDEBUG,$($(1)))
must_be = $(if $(filter-out $(2),$($(1))),$(error $(1) must be one of: $(2)))

# Other tools read a DEBUG of their own from the environment.
ifeq ($(origin DEBUG),environment)
DEBUG := $(filter 0 1 -DDEBUG -UDEBUG,$(DEBUG))
endif

$(call must_be,ALIGNMENT,8 16)
$(call must_be,DEBUG,0 1 -DDEBUG -UDEBUG)
$(foreach name,FIRST_FIT NEXT_FIT SANITIZE M32,$(call must_be,$(name),0 1))

ARCH_FLAGS := $(if $(call is_on,M32),-m32)

# Without multilib a cross compiler will do. What it builds may need qemu-i386 to run.
ifeq ($(ARCH_FLAGS) $(origin CC),-m32 default)
ifeq ($(shell echo 'int main(void){}' | $(CC) -m32 -x c - -o /dev/null 2>/dev/null && echo yes),)
ifeq ($(shell command -v i686-linux-gnu-gcc),)
$(error M32=1 needs gcc-multilib, or gcc-i686-linux-gnu)
endif
CC := i686-linux-gnu-gcc
STATIC := -static
endif
endif

SANITIZERS := $(if $(call is_on,SANITIZE),-fsanitize=address -fsanitize=undefined \
	-fno-sanitize-recover=all -fno-omit-frame-pointer -DSANITIZE)
CODE_FLAGS := $(CFLAGS) $(if $(call is_on,DEBUG),-O0) -gdwarf-4 $(ARCH_FLAGS)
ALIGN_FLAG := $(if $(ALIGNMENT),-DMAKE_ALIGNMENT=$(ALIGNMENT))
DIALECT_FLAGS := -std=c11 -D_DEFAULT_SOURCE -D_XOPEN_SOURCE=700 -D_FILE_OFFSET_BITS=64 -I. -Isrc
KIT_FLAGS := $(DIALECT_FLAGS) -Wall -Wextra $(ALIGN_FLAG) $(CPPFLAGS) $(CODE_FLAGS) $(SANITIZERS)

# Students' files test macros of these names, so each is defined only when asked for.
MM_FLAGS := -Wall $(ALIGN_FLAG) $(CPPFLAGS) $(CODE_FLAGS) \
	$(if $(FIRST_FIT),-DFIRST_FIT=$(FIRST_FIT)) \
	$(if $(call is_on,NEXT_FIT),-DNEXT_FIT=1) $(if $(call is_on,DEBUG),-DDEBUG=1)

# At a fixed, low address, a global's address fits the 4-byte words of old allocators.
LOW_ADDRESS := $(if $(findstring linux,$(shell $(CC) -dumpmachine)),-no-pie)
LINK = $(CC) $(CODE_FLAGS) $(SANITIZERS) $(LOW_ADDRESS) $(STATIC) $(LDFLAGS) -o $@ $(filter %.o,$^) $(LDLIBS)

# Commands are summarized, unless V=1.
Q := $(if $(call is_on,V),,@)
say = $(if $(Q),$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,@printf '  %-5s %s\n' $(1) $(call quote,$(2))))

# A file that changes exactly when the output of a command does.
define remember
@mkdir -p $(@D) && { $(1); } >$@.new && { cmp -s $@.new $@ && rm $@.new || mv $@.new $@; }
endef

# ---- Sources ----

CORE_SOURCES := memlib.c clock.c fcyc.c fsecs.c src/compat/extras.c $(filter-out %/main.c,$(wildcard src/child/*.c))
DRIVER_SOURCES := $(CORE_SOURCES) $(wildcard $(patsubst %,src/%/*.c,base base/os trace judge run report cli))
MLAB_SOURCES := $(wildcard src/grader/*.c src/mlab/*.c) src/mlab/record/recording.c
WEB_FILES := $(wildcard src/report/web/*)

# What mlab links a submission with, and the files that it carries to do so.
RUNNER_SOURCES := $(CORE_SOURCES) src/child/main.c \
	$(addprefix src/base/,base.c files.c text.c os/os.c os/filter.c)
KIT_FILES := $(RUNNER_SOURCES) config.h mm.h memlib.h clock.h fcyc.h fsecs.h \
	src/compat/adapter.c src/compat/compile.sh $(wildcard src/compat/*.h src/child/*.h) \
	$(wildcard src/base/*.h src/base/os/*.h) src/trace/trace.h

objects = $(patsubst %.c,$(BUILD)/$(2)%.o,$(1))
DRIVER_OBJECTS := $(call objects,$(DRIVER_SOURCES)) $(BUILD)/embedded_web.o

# ---- The two programs ----

all: $(BIN)/mdriver $(BIN)/mlab

$(BIN)/mdriver: $(BUILD)/mdriver.o $(BUILD)/mm.o $(BUILD)/embedded_object.o $(DRIVER_OBJECTS)
	$(call say,link,$@)
	$(Q)$(LINK)

$(BIN)/mlab: $(call objects,$(MLAB_SOURCES)) $(BUILD)/embedded_workshop.o $(BUILD)/embedded_shim.o \
		$(DRIVER_OBJECTS)
	$(call say,link,$@)
	$(Q)$(LINK)

$(BUILD)/kit.flags: FORCE
	$(call remember,echo $(call quote,$(CC) $(KIT_FLAGS) $(LDFLAGS) $(LDLIBS)))

$(BUILD)/%.o: %.c $(BUILD)/kit.flags
	$(call say,cc,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(KIT_FLAGS) -MMD -MP -c $< -o $@

# ---- The allocator ----

# It may be anywhere, with any name and date, so its contents decide whether to rebuild.
$(BUILD)/mm.flags: FORCE
	$(call remember,echo $(call quote,$(CC) $(MM_FLAGS) $(SANITIZERS) $(MM)); \
		$(CC) $(MM_FLAGS) -DDRIVER -DMM_DIALECT=0 -I. -Isrc/compat -w -E -dD -x c \
		$(call quote,$(MM)) 2>&1 | cksum)

MM_PREREQUISITES := $(BUILD)/mm.flags mm.h memlib.h $(wildcard src/compat/*)
compile_mm = sh src/compat/compile.sh $(call quote,$(MM)) $(basename $@) $(call quote,$(CC)) $(MM_FLAGS)

$(BUILD)/mm.o: $(MM_PREREQUISITES)
	$(call say,cc,$(MM))
	$(Q)$(compile_mm) $(SANITIZERS)

# ---- Files that the programs carry inside them ----

# Other people's programs load or link these two, so they are always built plainly.
GUEST_FLAGS := $(DIALECT_FLAGS) -Wall -Wextra $(CPPFLAGS) -O2 $(ARCH_FLAGS)

$(BUILD)/guest/%.o: %.c $(BUILD)/kit.flags
	@mkdir -p $(@D)
	$(Q)$(CC) $(GUEST_FLAGS) -MMD -MP -c $< -o $@

$(BUILD)/runner.o: $(call objects,$(RUNNER_SOURCES),guest/)
	$(call say,link,$@)
	$(Q)$(CC) $(ARCH_FLAGS) -nostdlib -r -o $@ $^

$(BUILD)/shim.so: src/mlab/record/shim.c src/mlab/record/shim.h $(BUILD)/kit.flags
	$(call say,cc,$<)
	$(Q)$(CC) $(GUEST_FLAGS) -fPIC -shared -pthread -o $@ $< -ldl

$(BUILD)/embedded_web.c: EMBEDDED = $(WEB_FILES)
$(BUILD)/embedded_web.c: $(WEB_FILES)
$(BUILD)/embedded_object.c: EMBEDDED = $(BUILD)/mm.raw.o
$(BUILD)/embedded_object.c: $(BUILD)/mm.o
$(BUILD)/embedded_workshop.c: EMBEDDED = $(KIT_FILES) $(BUILD)/runner.o
$(BUILD)/embedded_workshop.c: $(KIT_FILES) $(BUILD)/runner.o
$(BUILD)/embedded_shim.c: EMBEDDED = $(BUILD)/shim.so
$(BUILD)/embedded_shim.c: $(BUILD)/shim.so

$(BUILD)/embedded_%.c: src/base/embed.sh
	@mkdir -p $(@D)
	$(Q)sh src/base/embed.sh embedded_$* $(EMBEDDED) >$@

$(BUILD)/embedded_%.o: $(BUILD)/embedded_%.c $(BUILD)/kit.flags
	$(Q)$(CC) -Isrc $(ARCH_FLAGS) -c $< -o $@

# ---- Everything else ----

clean:
	rm -rf $(BUILD) $(BIN)/mdriver $(BIN)/mlab $(BIN)/libmem.so

## make                 build ./mdriver and ./mlab
##   FIRST_FIT=0|1      best fit (default) or first fit
##   NEXT_FIT=1         next fit, for allocators that offer it
##   MM=path.c          another allocator (default mm.c)
##   ALIGNMENT=8|16     what the driver demands and the bundled allocators give
##   DEBUG=1            -O0 -g, and the checker's logging
##   SANITIZE=1         AddressSanitizer and UBSan
##   M32=1              a 32-bit build
##   V=1                show the commands
## make clean           remove what make built
help:
	@sed -n 's/^## //p' $(filter-out %.d,$(MAKEFILE_LIST))

# The students' handout has none of these.
-include allocators/targets.mk handout/targets.mk tests/targets.mk

-include $(wildcard $(BUILD)/*.d $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/*/*/*/*.d)
