# The BPF object, and the skeleton that embeds it in the binary.

BPF_FLAGS := -target bpf -mcpu=v3 -std=gnu11 -O2 -g -Wall -Wextra -Wno-unused-parameter -Werror \
	-iquote . -fdebug-prefix-map=$(CURDIR)=. \
	$(shell $(PKG_CONFIG) --cflags-only-I libbpf 2>/dev/null)
SKELETON := $(BUILD)/gen/tierwise.skel.h

# Linking through bpftool keeps the BTF and drops the DWARF.
$(BUILD)/gen/tierwise.bpf.o: bpf/tierwise.bpf.c $(wildcard bpf/*.h vmlinux/*.h)
	$(call say,BPF,$<)
	$(Q)mkdir -p $(@D) && $(CLANG) $(BPF_FLAGS) -c -o $@.full $<
	$(Q)$(BPFTOOL) gen object $@ $@.full

$(SKELETON): $(BUILD)/gen/tierwise.bpf.o
	$(call say,SKELETON,$@)
	$(Q){ echo '// NOLINTBEGIN' && $(BPFTOOL) gen skeleton $< name tierwise_bpf && \
		echo '// NOLINTEND'; } >$@

$(filter $(BUILD)/user/capture/%,$(OBJECTS)): $(SKELETON)
