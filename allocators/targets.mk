# Targets that compare the other designs, time them against production allocators, or build libraries.

.PHONY: compare policies bench workload examples

IN_TRACES = $(if $(TRACES),-t $(call quote,$(TRACES)))
DESIGNS := mm.c $(addprefix allocators/,naive.c implicit.c seglist.c tree.c tuned.c)

## make compare         every design under every policy: a table, and build/compare.html
##   TRACES=DIR         on these traces
##   FILES="a.c b.c"    with these allocators too
##   BY_TRACE=1         also each trace's utilization and speed
##   CSV=out.csv        also write the figures as CSV
compare: $(BIN)/mlab
	$(Q)$(BIN)/mlab compare $(DESIGNS) $(FILES) $(if $(filter-out $(DESIGNS),$(MM)),$(call quote,$(MM))) \
		$(IN_TRACES) --html $(BUILD)/compare.html \
		$(if $(call is_on,BY_TRACE),--by-trace) $(if $(CSV),--csv $(call quote,$(CSV)))

## make policies        five fits over three orders of list: a table, and build/policies.html
##   TRACES, BY_TRACE and CSV as above
policies: $(BIN)/mlab
	$(Q)$(BIN)/mlab compare allocators/policies.c --scale work $(IN_TRACES) --html $(BUILD)/policies.html \
		$(if $(call is_on,BY_TRACE),--by-trace) $(if $(CSV),--csv $(call quote,$(CSV)))

## make bench           allocators/tuned.c (or MM) against libc, mimalloc, jemalloc and tcmalloc
##   TRACES=DIR         on these traces
##   REPEATS=N          how often to measure each (default 5)
##   LONG=OPS           the length of the long runs (default 3000000; with TRACES, 0 for none)
BENCH_LONG = $(or $(LONG),$(if $(TRACES),0,3000000))
BENCH_MM := $(if $(filter file,$(origin MM)),allocators/tuned.c,$(MM))

$(BUILD)/bench-mm.o: FORCE
	@mkdir -p $(@D)
	$(Q)sh src/compat/compile.sh $(call quote,$(BENCH_MM)) $(basename $@) $(call quote,$(CC)) $(MM_FLAGS)

$(BUILD)/bench: $(addprefix $(BUILD)/allocators/bench/,bench.o space.o) $(BUILD)/src/trace/patterns.o \
		$(BUILD)/bench-mm.o $(DRIVER_OBJECTS)
	$(Q)$(link) -ldl

bench: $(BUILD)/bench
	$(Q)$< $(IN_TRACES) $(if $(REPEATS),--repeats $(REPEATS)) --long $(call quote,$(BENCH_LONG))

## make libmem.so       the allocator as a library, for programs that call mm_malloc
## make preload         build/libmem-preload.so, which replaces malloc under LD_PRELOAD
.PHONY: preload
preload: $(BUILD)/libmem-preload.so

LIBRARY_FLAGS := $(LANGUAGE_FLAGS) -Wall -Wextra $(ALIGN_FLAG) $(CPPFLAGS) $(CODE_FLAGS) -fPIC
LIBRARY_PARTS := $(BUILD)/library-mm.o allocators/lib/memlib_os.c src/compat/extras.c
LIBRARY_HEADERS := $(wildcard allocators/lib/*.h) $(BUILD)/driver.flags

$(BUILD)/library-mm.o: $(MM_PREREQUISITES)
	$(call say,cc,$(MM))
	$(Q)MM_EXPORT='get_utilization user_malloc_size heap_size' $(compile_mm) \
		-fPIC -fno-builtin-malloc

$(BIN)/libmem.so: allocators/lib/exports.c $(LIBRARY_PARTS) $(LIBRARY_HEADERS)
	$(call say,link,$@)
	$(Q)$(CC) $(LIBRARY_FLAGS) -shared -Wl,-Bsymbolic-functions $(LDFLAGS) -o $@ $(filter %.c %.o,$^) -lm

$(BUILD)/libmem-preload.so: allocators/lib/preload.c $(LIBRARY_PARTS) $(LIBRARY_HEADERS) \
		allocators/lib/preload.map
	$(call say,link,$@)
	$(Q)$(CC) $(LIBRARY_FLAGS) -fno-builtin -shared -pthread $(LDFLAGS) \
		-Wl,--version-script=allocators/lib/preload.map -o $@ $(filter %.c %.o,$^) -lm

## make examples        the programs in examples/, as build/examples/NAME
## make workload        run the string store on libmem.so; CSV=out.csv saves its figures
examples: $(patsubst %.c,$(BUILD)/%,$(wildcard examples/*.c))

$(BUILD)/examples/%: examples/%.c $(BIN)/libmem.so
	$(call say,cc,$<)
	@mkdir -p $(@D)
	$(Q)$(CC) $(LIBRARY_FLAGS) -o $@ $< -L$(BIN) -lmem -lm -Wl,-rpath,$(call quote,$(abspath $(BIN)))

workload: $(BUILD)/examples/string_store
	$(Q)$< $(if $(CSV),--csv $(call quote,$(CSV)))
