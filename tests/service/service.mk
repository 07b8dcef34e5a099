# What the service tests and the soak benchmark need beside the product.

test-programs: $(BUILD)/tests/service/shifted_clock.so

$(BUILD)/tests/service/shifted_clock.so: tests/service/shifted_clock.c
	$(call say,CC,$<)
	$(Q)mkdir -p $(@D) && $(CC) -std=c11 -D_GNU_SOURCE $(WARNINGS) -O2 -shared -fPIC -o $@ $<
