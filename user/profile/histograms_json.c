#include "profile/histograms_json.h"

#include <string.h>

#include "base/alloc.h"
#include "profile/class_names.h"
#include "profile/json_count.h"
#include "stack/engine.h"

/* Eight classes of this many still add up within 64 bits. */
#define MAX_REFERENCES (UINT64_C(1) << 60)
#define MAX_SHIFT 32

/* Histograms that share one list of distances. Bins that are empty in all of them are left out. */
struct series {
    const uint64_t *bins[CLASS_COUNT];
    size_t count;
    unsigned bin_count;
};

_Static_assert(REPLICATE_COUNT <= CLASS_COUNT, "a series holds either");

static bool is_listed(const struct series *series, unsigned bin)
{
    for (size_t i = 0; i < series->count; i++)
        if (series->bins[i][bin])
            return true;
    return false;
}

static json_t *distances_json(const struct series *series)
{
    unsigned width = BIN_COUNT / series->bin_count;
    json_t *distances = json_array();

    for (unsigned bin = 0; bin < series->bin_count; bin++)
        if (is_listed(series, bin))
            json_array_append_new(distances, json_count(bin_edge((bin + 1) * width - 1)));
    return distances;
}

static json_t *histogram_json(const struct series *series, size_t index, uint64_t first_touches)
{
    json_t *counts = json_array();

    for (unsigned bin = 0; bin < series->bin_count; bin++)
        if (is_listed(series, bin))
            json_array_append_new(counts, json_count(series->bins[index][bin]));
    return json_pack("{so so}", "first_touches", json_count(first_touches), "counts", counts);
}

static json_t *replicates_json(const struct level_histograms *level)
{
    struct series series = {.count = REPLICATE_COUNT, .bin_count = REPLICATE_BIN_COUNT};
    json_t *groups = json_array();

    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        series.bins[i] = level->replicates[i].bins;
    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        json_array_append_new(groups,
                              histogram_json(&series, i, level->replicates[i].first_touches));
    return json_pack("{so so}", "distances", distances_json(&series), "groups", groups);
}

static json_t *level_json(const struct level_histograms *level)
{
    static const struct histogram empty;
    struct series series = {.count = CLASS_COUNT, .bin_count = BIN_COUNT};
    json_t *classes = json_object();

    for (size_t i = 0; i < CLASS_COUNT; i++)
        series.bins[i] = level->classes[i].bins;
    for (size_t i = 0; i < CLASS_COUNT; i++)
        if (memcmp(&level->classes[i], &empty, sizeof(empty)) != 0)
            json_object_set_new(classes, class_names[i],
                                histogram_json(&series, i, level->classes[i].first_touches));
    return json_pack("{so so so si si so so so*}", "block_size", json_count(level->block_size),
                     "resolution_blocks", json_count(level->resolution_blocks), "footprint_blocks",
                     json_count(level->footprint_blocks), "sampling_shift", (int)level->shift,
                     "peak_sampling_shift", (int)level->peak_shift, "distances",
                     distances_json(&series), "classes", classes, "replicates",
                     level->peak_shift ? replicates_json(level) : NULL);
}

json_t *histograms_to_json(const struct histograms *histograms)
{
    json_t *references = json_object(), *levels = json_array();

    for (size_t i = 0; i < CLASS_COUNT; i++)
        json_object_set_new(references, class_names[i], json_count(histograms->references[i]));
    for (size_t i = 0; i < histograms->level_count; i++)
        json_array_append_new(levels, level_json(histograms->levels[i]));
    return json_pack("{so so so*}", "references", references, "levels", levels, "buffered_level",
                     histograms->buffered ? level_json(histograms->buffered) : NULL);
}

/* The bins that a list of distances names. */
struct listed_bins {
    size_t count;
    uint16_t bins[BIN_COUNT];
};

/* `width` is the number of ordinary bins in one of the list's. */
static int get_distances(const json_t *object, unsigned width, struct listed_bins *listed,
                         struct error *err)
{
    const json_t *distances = json_object_get(object, "distances");
    uint64_t last = 0, distance;

    listed->count = json_array_size(distances);
    if (!json_is_array(distances) || listed->count > BIN_COUNT)
        return bad_member(object, "distances", "a list of bin edges", err);
    for (size_t i = 0; i < listed->count; i++, last = distance) {
        if (!as_count(json_array_get(distances, i), bin_edge(BIN_COUNT - 1), &distance) ||
            distance <= last || bin_edge(bin_of(distance) | (width - 1)) != distance)
            return error_set(err, "distance %zu is not a bin edge above the one before", i + 1);
        listed->bins[i] = (uint16_t)(bin_of(distance) / width);
    }
    return 0;
}

static int get_histogram(const json_t *object, const struct listed_bins *listed, uint64_t *bins,
                         uint64_t *first_touches, struct error *err)
{
    const json_t *counts = json_object_get(object, "counts");

    if (!json_is_array(counts) || json_array_size(counts) != listed->count)
        return bad_member(object, "counts", "a list as long as \"distances\"", err);
    for (size_t i = 0; i < listed->count; i++)
        if (!as_count(json_array_get(counts, i), INT64_MAX, &bins[listed->bins[i]]))
            return error_set(err, "count %zu is not a whole number of zero or more", i + 1);
    return get_count(object, "first_touches", INT64_MAX, first_touches, err);
}

static int get_replicates(const json_t *object, struct level_histograms *level, struct error *err)
{
    const json_t *groups = json_object_get(object, "groups");
    struct listed_bins listed;

    if (get_distances(object, BINS_PER_REPLICATE_BIN, &listed, err))
        return -1;
    if (json_array_size(groups) != REPLICATE_COUNT)
        return bad_member(object, "groups", "a list of eight", err);
    for (size_t i = 0; i < REPLICATE_COUNT; i++)
        if (get_histogram(json_array_get(groups, i), &listed, level->replicates[i].bins,
                          &level->replicates[i].first_touches, err))
            return -1;
    return 0;
}

static bool adds_up_to(const struct histogram *histogram, const struct listed_bins *listed,
                       uint64_t references)
{
    uint64_t sum = histogram->first_touches;

    for (size_t i = 0; i < listed->count && sum <= references; i++)
        sum += histogram->bins[listed->bins[i]];
    return sum == references;
}

static int get_classes(const json_t *object, const uint64_t *references,
                       struct level_histograms *level, struct error *err)
{
    const json_t *classes = json_object_get(object, "classes");
    struct listed_bins listed;

    if (get_distances(object, 1, &listed, err))
        return -1;
    if (!json_is_object(classes))
        return bad_member(object, "classes", "an object", err);
    for (size_t i = 0; i < CLASS_COUNT; i++) {
        const json_t *json = json_object_get(classes, class_names[i]);
        struct histogram *histogram = &level->classes[i];

        if (json && get_histogram(json, &listed, histogram->bins, &histogram->first_touches, err))
            return error_context(err, "%s", class_names[i]);
        if (!level->peak_shift && !adds_up_to(histogram, &listed, references[i]))
            return error_set(err, "the counts of %s do not add up to its references",
                             class_names[i]);
    }
    return 0;
}

static int get_level(const json_t *object, const uint64_t *references,
                     struct level_histograms *level, struct error *err)
{
    uint64_t shift, peak_shift;

    if (get_count(object, "block_size", INT64_MAX, &level->block_size, err) ||
        get_count(object, "resolution_blocks", bin_edge(BIN_COUNT - 1), &level->resolution_blocks,
                  err) ||
        get_count(object, "footprint_blocks", INT64_MAX, &level->footprint_blocks, err) ||
        get_count(object, "peak_sampling_shift", MAX_SHIFT, &peak_shift, err) ||
        get_count(object, "sampling_shift", peak_shift, &shift, err))
        return -1;
    level->shift = (unsigned)shift;
    level->peak_shift = (unsigned)peak_shift;
    if (peak_shift && get_replicates(json_object_get(object, "replicates"), level, err))
        return error_context(err, "replicates");
    return get_classes(object, references, level, err);
}

static int get_levels(const json_t *root, struct histograms *histograms, struct error *err)
{
    const json_t *levels = json_object_get(root, "levels");
    struct engine_config config = {.level_count = json_array_size(levels)};

    if (config.level_count < 1 || config.level_count > MAX_LEVELS)
        return bad_member(root, "levels", "a list of one to eight levels", err);
    for (size_t i = 0; i < config.level_count; i++) {
        struct level_histograms *level = xcalloc(1, sizeof(*level));

        histograms->levels[histograms->level_count++] = level;
        if (get_level(json_array_get(levels, i), histograms->references, level, err))
            return error_context(err, "level %zu", i + 1);
        config.block_sizes[i] = level->block_size;
    }
    return engine_check_config(&config, err);
}

int histograms_from_json(struct histograms *histograms, const json_t *root, struct error *err)
{
    const json_t *references = json_object_get(root, "references");
    const json_t *buffered = json_object_get(root, "buffered_level");
    uint64_t buffered_references[CLASS_COUNT] = {0};

    for (size_t i = 0; i < CLASS_COUNT; i++) {
        if (get_count(references, class_names[i], MAX_REFERENCES, &histograms->references[i], err))
            return error_context(err, "references");
        if (!(i & REQUEST_DIRECT))
            buffered_references[i] = histograms->references[i];
    }
    if (get_levels(root, histograms, err))
        return -1;
    if (!buffered)
        return 0;
    histograms->buffered = xcalloc(1, sizeof(*histograms->buffered));
    if (get_level(buffered, buffered_references, histograms->buffered, err))
        return error_context(err, "buffered_level");
    if (histograms->buffered->block_size != histograms->levels[0]->block_size)
        return error_set(err, "buffered_level does not have the first level's block size");
    return 0;
}
