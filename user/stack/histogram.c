#include "stack/histogram.h"

#include <stdlib.h>
#include <string.h>

#include "base/alloc.h"

void level_histograms_fill(struct level_histograms *to, const struct level_histograms *from)
{
    static const struct histogram empty;

    memcpy(to, from, offsetof(struct level_histograms, classes));
    for (size_t i = 0; i < CLASS_COUNT; i++)
        if (memcmp(&from->classes[i], &empty, sizeof(empty)) != 0)
            to->classes[i] = from->classes[i];
    if (from->peak_shift)
        memcpy(to->replicates, from->replicates, sizeof(to->replicates));
}

static struct level_histograms *level_copy(const struct level_histograms *from)
{
    struct level_histograms *copy = xcalloc(1, sizeof(*from));

    level_histograms_fill(copy, from);
    return copy;
}

void histograms_free(struct histograms *histograms)
{
    for (size_t i = 0; i < histograms->level_count; i++)
        free(histograms->levels[i]);
    free(histograms->buffered);
    *histograms = (struct histograms){0};
}

void histograms_copy(struct histograms *to, const struct histograms *from)
{
    struct histograms copy = *from;

    for (size_t i = 0; i < from->level_count; i++)
        copy.levels[i] = level_copy(from->levels[i]);
    copy.buffered = from->buffered ? level_copy(from->buffered) : NULL;
    histograms_free(to);
    *to = copy;
}

bool histograms_same_block_sizes(const struct histograms *a, const struct histograms *b)
{
    if (a->level_count != b->level_count)
        return false;
    for (size_t i = 0; i < a->level_count; i++)
        if (a->levels[i]->block_size != b->levels[i]->block_size)
            return false;
    return true;
}

static bool has_references(const struct histograms *histograms, unsigned direct)
{
    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++)
        if ((class_id & REQUEST_DIRECT) == direct && histograms->references[class_id])
            return true;
    return false;
}

/* A copy of the buffered level, or of what it would be for a stream that is not mixed. */
static struct level_histograms *buffered_copy(const struct histograms *histograms)
{
    if (histograms->buffered)
        return level_copy(histograms->buffered);

    struct level_histograms *level = level_copy(histograms->levels[0]);

    memset(&level->classes[REQUEST_DIRECT], 0, REQUEST_DIRECT * sizeof(level->classes[0]));
    if (!has_references(histograms, 0)) {
        memset(level->replicates, 0, sizeof(level->replicates));
        level->footprint_blocks = 0;
    }
    return level;
}

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

void counts_combine(uint64_t *to, const uint64_t *from, size_t count, bool add)
{
    for (size_t i = 0; i < count; i++) {
        if (!from[i]) /* which leaves the memory of an empty class untouched */
            continue;
        if (add)
            to[i] = from[i] > INT64_MAX - to[i] ? INT64_MAX : to[i] + from[i];
        else
            to[i] -= from[i] < to[i] ? from[i] : to[i];
    }
}

static void combine_levels(struct level_histograms *to, const struct level_histograms *from,
                           bool add)
{
    for (size_t i = 0; i < CLASS_COUNT; i++) {
        counts_combine(to->classes[i].bins, from->classes[i].bins, BIN_COUNT, add);
        counts_combine(&to->classes[i].first_touches, &from->classes[i].first_touches, 1, add);
    }
    for (size_t i = 0; i < REPLICATE_COUNT; i++) {
        struct replicate *replicate = &to->replicates[i];

        counts_combine(replicate->bins, from->replicates[i].bins, REPLICATE_BIN_COUNT, add);
        counts_combine(&replicate->first_touches, &from->replicates[i].first_touches, 1, add);
    }
    if (add) {
        to->resolution_blocks = larger(to->resolution_blocks, from->resolution_blocks);
        to->footprint_blocks = larger(to->footprint_blocks, from->footprint_blocks);
        to->peak_shift = (unsigned)larger(to->peak_shift, from->peak_shift);
        to->shift = from->shift;
    }
}

static void combine(struct histograms *to, const struct histograms *from, bool add)
{
    bool mixed = add && (has_references(to, 0) || has_references(from, 0)) &&
                 (has_references(to, REQUEST_DIRECT) || has_references(from, REQUEST_DIRECT));

    if (to->buffered || from->buffered || mixed) {
        struct level_histograms *other = buffered_copy(from);

        if (!to->buffered)
            to->buffered = buffered_copy(to);
        combine_levels(to->buffered, other, add);
        free(other);
    }
    for (size_t i = 0; i < to->level_count; i++)
        combine_levels(to->levels[i], from->levels[i], add);
    counts_combine(to->references, from->references, CLASS_COUNT, add);
}

void histograms_add(struct histograms *sum, const struct histograms *later)
{
    if (!sum->level_count)
        histograms_copy(sum, later);
    else if (later->level_count)
        combine(sum, later, true);
}

void histograms_subtract(struct histograms *now, const struct histograms *earlier)
{
    if (now->level_count && earlier->level_count)
        combine(now, earlier, false);
}
