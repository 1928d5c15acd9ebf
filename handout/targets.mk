# Targets that package the kit: the students' handout, the platforms' bundles, and `make install`.

.PHONY: handout autolab gradescope dist install uninstall

KIT_VERSION := $(shell sed -n 's/^.define KIT_VERSION "\(.*\)"/\1/p' src/base/base.h)
DIST_VERSION := $(if $(filter command line,$(origin VERSION)),$(VERSION),$(KIT_VERSION))
PREFIX ?= /usr/local
STARTER ?= naive
PROBLEM ?= Score

package = $(Q)TRACES=$(call quote,$(TRACES)) ALIGNMENT=$(ALIGNMENT) STARTER=$(call quote,$(STARTER)) \
	BLANK=$(call quote,$(BLANK)) PROBLEM=$(call quote,$(PROBLEM)) VERSION=$(DIST_VERSION) \
	SCALE=$(call quote,$(SCALE)) SEED=$(call quote,$(SEED)) DEADLINE=$(call quote,$(DEADLINE)) \
	CC=$(call quote,$(CC)) CPPFLAGS=$(call quote,$(CPPFLAGS)) MLAB=$(call quote,$(BIN)/mlab) \
	sh handout/package.sh $@ $(BUILD)

## make handout         build/malloclab-handout.tar.gz, for students; it holds no solution
##   STARTER=NAME       their mm.c: naive (default), or explicit or implicit with blanks
##   BLANK="f g"        the functions to blank (default: the fits, place and coalesce);
##                      may include mem_init and mem_sbrk
## make autolab         build/autolab/: autograde-Makefile and autograde.tar
##   PROBLEM=NAME       the name of the lab's problem in Autolab (default Score)
## make gradescope      build/gradescope.zip
##   SEED=N             for both bundles: also run siblings, with this secret seed
##   DEADLINE=SECS      for both bundles: answer within this long (default 160 and 540)
##   TRACES=DIR         for all three: the traces to include
##   SCALE=NAME         for all three: the scale, in place of config.h's
## make dist            build/malloclab-VERSION.tar.gz
handout autolab gradescope dist:
	$(package)

handout autolab gradescope: $(BIN)/mlab

## make install         under PREFIX (default /usr/local), and DESTDIR if it is set
## make uninstall       remove what that installed
ROOT = $(call quote,$(DESTDIR)$(PREFIX))

install: all $(BIN)/libmem.so
	mkdir -p $(ROOT)/bin $(ROOT)/lib
	rm -f $(ROOT)/bin/mlab $(ROOT)/bin/mdriver $(ROOT)/lib/libmem.so
	cp $(BIN)/mlab $(BIN)/mdriver $(ROOT)/bin
	cp $(BIN)/libmem.so $(ROOT)/lib
	mkdir -p $(ROOT)/include/malloclab/src/compat $(ROOT)/share/man/man1 $(ROOT)/share/malloclab
	cp mm.h memlib.h $(ROOT)/include/malloclab
	cp src/compat/team.h $(ROOT)/include/malloclab/src/compat
	cp docs/man/*.1 $(ROOT)/share/man/man1
	rm -rf $(ROOT)/share/malloclab/traces $(ROOT)/share/malloclab/docs
	cp -R traces docs $(ROOT)/share/malloclab
	chmod -R a+rX $(ROOT)/bin/mlab $(ROOT)/bin/mdriver $(ROOT)/lib/libmem.so \
		$(ROOT)/include/malloclab $(ROOT)/share/malloclab \
		$(ROOT)/share/man/man1/mlab.1 $(ROOT)/share/man/man1/mdriver.1

uninstall:
	rm -f $(ROOT)/bin/mlab $(ROOT)/bin/mdriver $(ROOT)/lib/libmem.so \
		$(ROOT)/share/man/man1/mlab.1 $(ROOT)/share/man/man1/mdriver.1
	rm -rf $(ROOT)/include/malloclab $(ROOT)/share/malloclab/traces $(ROOT)/share/malloclab/docs
	-rmdir $(ROOT)/share/malloclab
