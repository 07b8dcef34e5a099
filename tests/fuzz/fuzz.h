/* What every fuzz target shares. */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "input/text.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Ends the run as a crash, so that libFuzzer keeps the input. */
#define require(condition) ((condition) ? (void)0 : abort())

/* A failure must say why. */
static inline void require_message(bool failed, const struct error *err)
{
    require(!failed || err->text[0]);
}

/* The bytes as text_read_file() would give them, or NULL. */
static inline char *fuzz_text(const uint8_t *data, size_t size, size_t *length)
{
    struct error err = {0};
    struct input *input = input_open_memory("fuzz", data, size, &err);
    char *text = input ? text_read_all(input, 1 << 20, length, &err) : NULL;

    require_message(!text, &err);
    input_close(input);
    return text;
}
