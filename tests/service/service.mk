# What the service tests and the soak benchmark need beside the product.

test-programs: $(BUILD)/tests/service/shifted_clock.so
