# The full mlab, which has inside it every file that it needs to build a student's allocator.

PROGRAMS := $(BIN)/mlab
all: $(BIN)/mlab

# A submission is linked into the child program, which is never sanitized. mlab holds its objects,
# and also its sources, from which it builds a 32-bit child when a submission needs one.
CHILD_OWN := src/child/main.c src/base/os/filter.c
CHILD_SOURCES := $(TOP_SOURCES) $(UNIT_replay) $(UNIT_child) $(CHILD_OWN) \
	$(addprefix src/base/,base.c files.c text.c os/os.c)
IF_INSTRUMENTED := $(SANITIZERS)$(DRIVER_CFLAGS)$(filter -f%,$(SHARED_FLAGS))
CHILD_OBJECTS := $(call objects,$(CHILD_OWN) unit-replay.c unit-child.c unit-base.c $(TOP_SOURCES),$(if $(IF_INSTRUMENTED),plain/))

# Those objects need the C library that they were compiled for, so an mlab that musl-gcc
# built uses musl-gcc too.
ifneq ($(findstring musl,$(CC)),)
$(BUILD)/unit-base.o: DRIVER_FLAGS += -DDEFAULT_COMPILER=$(call quote,"$(CC)")
endif

WORKSPACE_FILES := $(sort $(CHILD_SOURCES) config.h mm.h memlib.h clock.h fcyc.h fsecs.h \
	src/trace/trace.h $(wildcard src/compat/* src/child/*.h src/base/*.h src/base/os/*.h))

$(BUILD)/embedded_workspace.c: $(WORKSPACE_FILES) src/grader/batch/self_test/mm.c $(CHILD_OBJECTS)
	$(call embed,$(WORKSPACE_FILES) self_test/mm.c=src/grader/batch/self_test/mm.c \
		$(foreach object,$(CHILD_OBJECTS),objects/$(notdir $(object))=$(object)))

UNIT_grader := $(call layers,grader/batch grader/download grader/marks)

$(BIN)/mlab: $(MLAB_OBJECTS) $(BUILD)/unit-grader.o $(BUILD)/embedded_workspace.o
	$(call say,link,$@)
	$(Q)$(link)
