#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/alloc.h"
#include "base/printable.h"
#include "input/text.h"
#include "profile/class_names.h"
#include "profile/history_json.h"
#include "profile/json_count.h"
#include "profile/observed_json.h"
#include "profile/profile_file.h"
#include "stack/engine.h"

#define MAX_PROFILE_BYTES (16 << 20)
/* Eight classes of this many still add up within 64 bits. */
#define MAX_REFERENCES (UINT64_C(1) << 60)
#define MAX_SHIFT 32
#define MAX_SECONDS 1e12

/* The bins that a list of distances names. */
struct listed_bins {
    size_t count;
    uint16_t bins[BIN_COUNT];
};

static int bad_member(const json_t *object, const char *name, const char *kind, struct error *err)
{
    if (!json_object_get(object, name))
        return error_set(err, "\"%s\" is missing", name);
    return error_set(err, "\"%s\" is not %s", name, kind);
}

static int get_count(const json_t *object, const char *name, uint64_t largest, uint64_t *count,
                     struct error *err)
{
    if (!as_count(json_object_get(object, name), largest, count))
        return bad_member(object, name, "a whole number in its range", err);
    return 0;
}

static int get_seconds(const json_t *object, const char *name, double *seconds, struct error *err)
{
    const json_t *json = json_object_get(object, name);

    *seconds = json_number_value(json);
    if (!json_is_number(json) || *seconds < 0 || *seconds > MAX_SECONDS)
        return bad_member(object, name, "a number of seconds", err);
    return 0;
}

static int get_text(const json_t *object, const char *name, char *out, size_t size,
                    struct error *err)
{
    const char *text = json_string_value(json_object_get(object, name));

    if (!text)
        return bad_member(object, name, "text", err);
    copy_printable(out, size, text);
    return 0;
}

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

static int get_histograms(const json_t *root, struct histograms *histograms, struct error *err)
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

static int get_profile(const json_t *root, struct profile *profile, struct error *err)
{
    const json_t *observed = json_object_get(root, "observed");
    char source[16];

    if (get_text(root, "source", source, sizeof(source), err) ||
        get_text(root, "host", profile->host, sizeof(profile->host), err) ||
        get_text(root, "targets", profile->targets, sizeof(profile->targets), err) ||
        get_seconds(root, "start_time", &profile->start_time, err) ||
        get_seconds(root, "end_time", &profile->end_time, err) ||
        get_seconds(root, "seconds", &profile->seconds, err))
        return -1;
    if (strcasecmp(source, "live") != 0 && strcasecmp(source, "replay") != 0)
        return bad_member(root, "source", "\"live\" or \"replay\"", err);
    profile->source = strcasecmp(source, "live") == 0 ? PROFILE_LIVE : PROFILE_REPLAY;
    if (!json_is_object(observed))
        return bad_member(root, "observed", "an object", err);
    if (observed_from_json(&profile->observed, observed, err))
        return error_context(err, "observed");
    if (get_histograms(root, &profile->histograms, err) || history_from_json(profile, root, err))
        return -1;
    profile_correct_block_layer(profile);
    return 0;
}

static int not_a_profile(struct error *err)
{
    return error_set(err, "this is not a tierwise profile; make one with \"tierwise run -o\", "
                          "or from a trace with \"tierwise replay\"");
}

static int read_root(const json_t *root, struct profile *profile, struct error *err)
{
    const char *format = json_string_value(json_object_get(root, "format"));
    uint64_t version;

    if (!format || strcasecmp(format, PROFILE_FORMAT) != 0)
        return not_a_profile(err);
    if (get_count(root, "version", INT64_MAX, &version, err) == 0) {
        if (version < 1 || version > PROFILE_VERSION)
            return error_set(err,
                             "the profile has version %llu, and this tierwise reads 1 to %d; "
                             "use a newer tierwise",
                             (unsigned long long)version, PROFILE_VERSION);
        if (get_profile(root, profile, err) == 0)
            return 0;
    }
    return error_set(err, "the profile is damaged (%s); copy or export it again", err->text);
}

static int explain_syntax(const char *text, size_t length, const json_error_t *problem,
                          struct error *err)
{
    size_t start = 0;

    while (start < length && strchr(" \t\r\n", text[start]))
        start++;
    if (start == length)
        return error_set(err, "the profile is empty; copy or export it again");
    if (text[start] != '{' && !memmem(text, length, PROFILE_FORMAT, strlen(PROFILE_FORMAT)))
        return not_a_profile(err);
    if (json_error_code(problem) == json_error_premature_end_of_input ||
        (size_t)problem->position >= length)
        return error_set(err, "the profile is cut off at line %d; copy or export it again",
                         problem->line);
    return error_set(err, "the profile is damaged at line %d (%s); copy or export it again",
                     problem->line, problem->text);
}

int profile_parse(struct profile *profile, const char *text, size_t length, struct error *err)
{
    json_error_t problem;
    json_t *root = json_loadb(text, length, JSON_REJECT_DUPLICATES, &problem);

    profile_free(profile);
    if (!root)
        return explain_syntax(text, length, &problem, err);

    int status = read_root(root, profile, err);

    json_decref(root);
    if (status)
        profile_free(profile);
    return status;
}

int profile_read(struct profile *profile, const char *path, struct error *err)
{
    size_t length;
    char *text = text_read_file(path, MAX_PROFILE_BYTES, &length, err);

    if (!text)
        return -1;

    int status = profile_parse(profile, text, length, err);

    free(text);
    return status ? error_context(err, "%s", strcmp(path, "-") ? path : "standard input") : 0;
}
