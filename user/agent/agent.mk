# The parsers behind the state file, for tests/fuzz/fuzz_state.c.
FUZZ_SOURCES += user/agent/state_file.c user/agent/marks.c user/stack/engine_state.c
