# pg_plancache. The usual PGXS targets work: all, install, installcheck, uninstall and clean.
# tools/tasks.mk has the tests, the demo and the packages.
#
#   PG_CONFIG   the server to build for
#   BUILD_DIR   where objects and the library go; by default a directory under build/ for each server
#   LTO=0       no link-time optimization, for quicker rebuilds
#   WERROR=1    warnings are errors
#   REGRESS     the scripts in sql/ that installcheck runs; by default all

PG_CONFIG ?= pg_config
export PG_CONFIG

REGRESS ?= $(sort $(basename $(notdir $(wildcard sql/*.sql))))

.DEFAULT_GOAL := all
include tools/tasks.mk

# The tasks install the server if it is missing, so they must not need PGXS to start. They take turns, and each
# compiles in parallel by itself.
ifeq ($(filter-out $(TASKS),$(or $(MAKECMDGOALS),all)),)
.NOTPARALLEL:
else

PG_MAJOR := $(shell $(PG_CONFIG) --version | sed 's/^PostgreSQL \([0-9]*\).*/\1/')
ifeq ($(PG_MAJOR),)
$(error could not run $(PG_CONFIG): install the server's development files, or set PG_CONFIG)
else ifeq ($(filter 15 16 17 18 19,$(PG_MAJOR)),)
$(error pg_plancache needs PostgreSQL 15 to 19, but $(PG_CONFIG) belongs to $(PG_MAJOR))
endif

ifeq ($(BUILD_DIR),)
SERVER_ID := $(firstword $(shell $(PG_CONFIG) --bindir --configure | cksum))
override BUILD_DIR := build/pg$(PG_MAJOR)-$(SERVER_ID)$(if $(filter 0,$(LTO)),-nolto)
endif

MODULE_big = pg_plancache
EXTENSION = pg_plancache
DATA = $(wildcard extension/*.sql)
SOURCES := $(sort $(wildcard src/*.cpp src/*/*.cpp))
OBJS = $(SOURCES:%.cpp=$(BUILD_DIR)/%.o)
STAMPS = $(BUILD_DIR)/compile.stamp $(BUILD_DIR)/link.stamp
PRECOMPILED = $(BUILD_DIR)/precompiled.h
EXTRA_CLEAN = $(OBJS:.o=.d) $(STAMPS) $(PRECOMPILED) $(PRECOMPILED).d $(PRECOMPILED).gch

# -isystem wins over PGXS's -I for the same directory, and keeps the server's headers out of our warnings.
PG_CPPFLAGS = -Isrc -isystem $(includedir_server) -idirafter src/pg/fallback
PG_CXXFLAGS := $(shell grep '^-' tools/compiler-flags.txt) $(if $(filter 0,$(LTO)),,-flto=auto)
ifeq ($(WERROR),1)
PG_CXXFLAGS += -Werror
endif

# PGXS would link with the C compiler, in this directory, and make bitcode without our flags.
override COMPILER = $(CXX) $(CXXFLAGS)
override shlib = $(BUILD_DIR)/$(MODULE_big)$(DLSUFFIX)
install-lib-shared uninstall-lib: override shlib = $(MODULE_big)$(DLSUFFIX)
override with_llvm = no

# The library has to be preloaded, so installcheck starts a server of its own.
NO_INSTALLCHECK = 1

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# PGXS names the compiler that built the server, with that compiler's flags. A server that was built elsewhere may name
# one that is missing here, or flags that the one here does not know. Those are left out.
ifeq ($(shell command -v $(firstword $(CXX))),)
CXX = c++
endif
is_rejected = $(shell $(CXX) -Werror $(1) -fsyntax-only -x c++ /dev/null >/dev/null 2>&1 || echo yes)
SERVER_FLAGS := $(filter-out $(PG_CXXFLAGS),$(filter -f% -m% -W%,$(CXXFLAGS)))
ifneq ($(call is_rejected,$(SERVER_FLAGS)),)
REJECTED_FLAGS := $(foreach flag,$(SERVER_FLAGS),$(if $(call is_rejected,-Wall $(flag)),$(flag)))
override CXXFLAGS := $(filter-out $(REJECTED_FLAGS),$(CXXFLAGS))
endif

.PHONY: installcheck FORCE
installcheck:
	tools/run-regress $(REGRESS_OPTS) $(EXTRA_REGRESS_OPTS) $(REGRESS)

# -MD, because -MMD would miss an upgrade of the server's headers.
$(OBJS): $(BUILD_DIR)/%.o: %.cpp $(PRECOMPILED).gch
	@$(MKDIR_P) $(@D)
	$(CXX) $(CXXFLAGS) $(if $(findstring src/rules/,$<),,-include $(PRECOMPILED)) $(CPPFLAGS) -MD -MP -c -o $@ $<

# Most of the compiler's time would go into reading the server's headers for each file.
$(PRECOMPILED).gch: $(BUILD_DIR)/compile.stamp
	echo '#include "pg/server.h"' >$(PRECOMPILED)
	$(CXX) $(CXXFLAGS) $(CPPFLAGS) -MD -MP -MF $(PRECOMPILED).d -x c++-header -o $@ $(PRECOMPILED)

$(shlib): $(BUILD_DIR)/link.stamp

# A stamp is rewritten only when its text changes: other flags recompile, and a removed source relinks.
$(BUILD_DIR)/compile.stamp: STAMP = $(CXX) $(filter-out -Werror,$(CXXFLAGS)) $(CPPFLAGS)
$(BUILD_DIR)/link.stamp: STAMP = $(SOURCES) $(LDFLAGS)
$(STAMPS): FORCE
	@$(MKDIR_P) $(@D)
	@echo '$(subst ','\'',$(STAMP))' | cmp -s - $@ || echo '$(subst ','\'',$(STAMP))' >$@

-include $(OBJS:.o=.d) $(PRECOMPILED).d

endif
