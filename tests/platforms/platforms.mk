# `make check-platforms`: other kernels, arm64 and ZFS, in guests. PYTEST_ARGS narrows a run.

ARM64_KERNELS := 6.1-arm64 6.12-arm64-16k
PLATFORM_CHECKS := check-platforms-own check-platforms-newest check-platforms-arm64 \
	check-platforms-oldest

.PHONY: check-platforms $(PLATFORM_CHECKS)
check-platforms:
	$(Q)scripts/install-packages.sh build check platforms
	$(Q)$(SUBMAKE) test-programs
	$(Q)$(SUBMAKE) --output-sync=target --keep-going $(PLATFORM_CHECKS)

check-platforms-own: SUITES = tests/platforms
check-platforms-newest: SUITES = tests/guest
check-platforms-newest: export TIERWISE_KERNELS = newest
check-platforms-arm64: SUITES = tests/guest/test_every_path.py tests/guest/test_all_mounts.py
check-platforms-arm64: export TIERWISE_KERNELS = $(ARM64_KERNELS)
check-platforms-oldest: SUITES = tests/guest/test_devices.py tests/guest/test_unit.py
check-platforms-oldest: export TIERWISE_KERNELS = 5.10
$(PLATFORM_CHECKS):
	$(Q)TIERWISE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q $(SUITES) $(PYTEST_ARGS)
