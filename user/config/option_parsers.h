/* The parsers that several options share. The comments give the type of the target. */
#pragma once

#include <stdint.h>

#include "config/option.h"

/* Strings that live in argv or in a configuration. */
struct word_list {
    char **words;
    size_t count;
};

struct size_list {
    uint64_t *sizes;
    size_t count;
};

/* The rate at which tiers queue. Zeroed, nothing queues. */
struct read_rate {
    double per_second;
    bool measured; /* the workload's own rate */
};

option_parser option_flag;     /* bool; in a file, yes or no */
option_parser option_text;     /* const char * */
option_parser option_append;   /* struct word_list; the caller frees its `words` */
option_parser option_number;   /* double, zero or more */
option_parser option_positive; /* double, above zero */
option_parser option_whole;    /* uint64_t */
option_parser option_count;    /* double, a whole number of 1 or more */
option_parser option_share;    /* double, from 0 to 1 */
option_parser option_size;     /* uint64_t, bytes */
option_parser option_capacity; /* uint64_t, a page or more */
option_parser option_capacity_or_zero;
option_parser option_block_size;  /* uint64_t, bytes, above zero */
option_parser option_cache_block; /* uint64_t, a power of two from 4K to 64M */
option_parser option_sizes;       /* struct size_list, appended to; the caller frees its `sizes` */
option_parser option_duration;    /* double, seconds, above zero */
option_parser option_bandwidth;   /* double, bytes a second */
option_parser option_rate;        /* struct read_rate */
option_parser option_money;       /* struct money */
option_parser option_price;       /* struct price */

/* The place of `text` among words that end in NULL, in any letter case, or -1. */
int word_index(const char *text, const char *const *words);
