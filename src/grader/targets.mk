# The full mlab, which carries all that it needs to build other people's allocators.

PROGRAMS := $(BIN)/mlab
all: $(BIN)/mlab

# The runner is the program that a submission is linked into. It is never sanitized. Its sources
# travel too, for the 32-bit build.
RUNNER_SOURCES := $(CHILD_SOURCES) src/child/main.c \
	$(addprefix src/base/,base.c files.c text.c os/os.c os/filter.c)
RUNNER_OBJECTS := $(call objects,$(RUNNER_SOURCES),$(if $(SANITIZERS)$(DRIVER_CFLAGS)$(filter -f%,$(SHARED_FLAGS)),plain/))
WORKSHOP_FILES := $(sort $(RUNNER_SOURCES) config.h mm.h memlib.h clock.h fcyc.h fsecs.h \
	src/trace/trace.h $(wildcard src/compat/* src/child/*.h src/base/*.h src/base/os/*.h))

$(BUILD)/embedded_workshop.c: $(WORKSHOP_FILES) src/grader/canary/mm.c $(RUNNER_OBJECTS)
	$(call embed,$(WORKSHOP_FILES) canary/mm.c=src/grader/canary/mm.c \
		$(foreach object,$(RUNNER_OBJECTS),runner/$(notdir $(object))=$(object)))

$(BIN)/mlab: $(MLAB_OBJECTS) $(BUILD)/embedded_workshop.o
	$(call say,link,$@)
	$(Q)$(link)
