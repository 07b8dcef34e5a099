# The curve CSV reader is fuzzed by tests/fuzz/fuzz_curve.c.
FUZZ_SOURCES += user/profile/points.c user/profile/points_csv.c
