# The curve CSV reader is fuzzed by tests/fuzz/fuzz_curve.c.
FUZZ_SOURCES += user/curve/points.c user/curve/points_csv.c user/curve/tabulated.c
