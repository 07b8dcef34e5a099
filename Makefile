# `make` builds build/tierwise. Targets for tests, benchmarks and packages live in the *.mk files
# beside the things they run. V=1 shows the commands.

VERSION := 0.1.0
BUILD ?= build
CLANG ?= clang
PKG_CONFIG ?= pkg-config
BPFTOOL ?= $(shell PATH="$$PATH:/usr/sbin:/sbin" command -v bpftool || echo bpftool)
# Debian's interpreter, because it is the one that sees the python3-* packages.
PYTHON ?= /usr/bin/python3
JOBS ?= $(shell nproc)
Q := $(if $(filter 1,$(V)),,@)
say = $(if $(Q),@printf '  %-8s %s\n' '$(1)' '$(2)')
SUBMAKE = $(MAKE) --no-print-directory -j$(JOBS)

LIBRARIES := libbpf libelf zlib libzstd liblzma jansson inih cminpack libcap
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes \
	-Wmissing-prototypes -Werror
HARDENING := -D_FORTIFY_SOURCE=2 -fstack-protector-strong -fstack-clash-protection -fPIE \
	$(if $(filter x86_64-%,$(shell $(CC) -dumpmachine)),-fcf-protection)
SANITIZERS := -O1 -U_FORTIFY_SOURCE -fsanitize=address,undefined -fno-sanitize-recover=all
CFLAGS ?= -O2 -g
INCLUDES := -D_GNU_SOURCE -DTIERWISE_VERSION='"$(VERSION)"' -Iuser -iquote . -isystem $(BUILD)/gen \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LIBRARIES) 2>/dev/null))
COMPILE = $(CC) -std=c11 -pthread -fopenmp-simd $(INCLUDES) $(WARNINGS) $(HARDENING) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(CC) -pthread -pie -Wl,-z,relro,-z,now,-z,noexecstack,--as-needed $(CFLAGS) $(LDFLAGS)
LDLIBS := $(shell $(PKG_CONFIG) --libs $(LIBRARIES) 2>/dev/null) -lm

SOURCES := $(wildcard user/*/*.c user/*/*/*.c)
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)

.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean
all: $(BUILD)/tierwise

$(BUILD)/tierwise: $(BUILD)/user/main.o $(OBJECTS)
	$(call say,LINK,$@)
	$(Q)$(LINK) -o $@ $^ $(LDLIBS)

$(BUILD)/libtierwise.a: $(OBJECTS)
	$(Q)rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/%.o: %.c
	$(call say,CC,$<)
	$(Q)mkdir -p $(@D) && $(COMPILE) -c -o $@ $<

clean:
	rm -rf $(BUILD)

include $(wildcard bpf/*.mk user/*/*.mk scripts/*.mk tests/*.mk tests/*/*.mk)
-include $(OBJECTS:.o=.d) $(BUILD)/user/main.d
