# `make check-platforms`: other kernels, arm64 and ZFS, in guests. PYTEST_ARGS narrows a run.

ARM64_KERNELS := 6.1-arm64 6.12-arm64-16k
# The longest come first, since they run side by side.
PLATFORM_CHECKS := $(addprefix check-platforms-,zfs-accuracy zfs arm64 newest steps kernels oldest)
ZFS_SUITES := $(addprefix tests/platforms/test_zfs_,capture.py advice.py)
STEP_SUITES := $(addprefix tests/platforms/test_,cache_steps.py pool_stacks.py)

.PHONY: check-platforms $(PLATFORM_CHECKS)
check-platforms:
	$(Q)scripts/install-packages.sh build check platforms
	$(Q)$(SUBMAKE) test-programs
	$(Q)$(SUBMAKE) --output-sync=target --keep-going $(PLATFORM_CHECKS)

check-platforms-zfs-accuracy: SUITES = -s tests/platforms/test_zfs_accuracy.py
check-platforms-zfs: SUITES = $(ZFS_SUITES)
check-platforms-steps: SUITES = $(STEP_SUITES)
check-platforms-kernels: SUITES = $(filter-out %_accuracy.py $(ZFS_SUITES) $(STEP_SUITES), \
	$(wildcard tests/platforms/test_*.py))
check-platforms-newest: SUITES = tests/guest
check-platforms-newest: export TIERWISE_KERNELS = newest
check-platforms-arm64: SUITES = tests/guest/test_every_path.py tests/guest/test_all_mounts.py
check-platforms-arm64: export TIERWISE_KERNELS = $(ARM64_KERNELS)
check-platforms-oldest: SUITES = tests/guest/test_devices.py tests/guest/test_unit.py
check-platforms-oldest: export TIERWISE_KERNELS = 5.10
$(PLATFORM_CHECKS):
	$(Q)TIERWISE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q $(SUITES) $(PYTEST_ARGS)
