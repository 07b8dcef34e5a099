/* How far the advice can be trusted: the sampling error and the notes. */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "advice/explain.h"
#include "base/money.h"
#include "base/printable.h"
#include "cache/software.h"

#define THIN_READS 20000
#define MOSTLY 0.5
#define NOTABLE 0.1

/* A profile does not say which limit lowered its sampling rate. */
static const char *sampling_limits(const struct advice *advice)
{
    return advice->profile->source == PROFILE_LIVE ? "--memory or --cpu-budget" : "--memory";
}

static void tier_curve(struct curve *curve, const struct advice *advice, size_t tier,
                       uint64_t block_size, unsigned classes)
{
    size_t level = 0;

    while (advice->profile->histograms.levels[level]->block_size != block_size)
        level++;
    curve_build(curve, advice->profile, level, classes,
                advice->model.tiers[tier].page_cache ? CURVE_PAGE_CACHE : CURVE_ANY_CACHE);
}

/* The time at stake in how many reads a cache misses, and in how many of those wait for a seek. */
static double link_error(const struct advice *advice, size_t i, size_t next, uint64_t block_size)
{
    const struct model *model = &advice->model;
    const struct plan_tier *tier = &advice->plan.tiers[i], *below = &advice->plan.tiers[next];
    double capacity = (double)tier->cache_bytes, seek = model->tiers[next].latency_seconds;
    double miss = tier->miss_ratio > 0
                      ? below->seconds / tier->miss_ratio
                      : tier_seconds(&model->tiers[next], (double)tier->block_size);
    struct curve all, random;

    if (model->queue_rate)
        seek /= 1 - fmin(below->utilisation, SATURATED);
    tier_curve(&all, advice, i, block_size, CLASSES_READS);
    tier_curve(&random, advice, i, block_size, CLASSES_READS & CLASSES_RANDOM);
    return hypot(curve_error(&all, capacity) * miss,
                 curve_share_error(&random, capacity) / model->reads * seek);
}

/* The caches' errors are added, as they may share a sample. */
void estimate_error(struct advice *advice)
{
    const struct model *model = &advice->model;
    size_t next = model->cache_count;

    for (size_t i = model->cache_count; i-- > 0;) {
        if (!advice->plan.tiers[i].cache_bytes)
            continue;

        double error = link_error(advice, i, next, advice->plan.sizing.block_size[i]);

        /* Its hits are bounded by those of pages, which have a sample of their own. */
        if (model->tiers[i].kind == KIND_LVMCACHE)
            error = fmax(error, link_error(advice, i, next,
                                           advice->profile->histograms.levels[0]->block_size));
        advice->error_seconds += error;
        next = i;
    }
}

void note_format(struct note *note, const char *code, bool warning, const char *format, ...)
{
    va_list args;

    *note = (struct note){.code = code, .warning = warning};
    va_start(args, format);
    vsnprintf(note->text, sizeof(note->text), format, args);
    va_end(args);
    make_printable(note->text);
}

static struct note *next_note(struct advice *advice)
{
    return &advice->notes[advice->note_count < MAX_NOTES ? advice->note_count++ : MAX_NOTES - 1];
}

static void warn_of_data(struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct self_check *check = &advice->self_check;

    if (model->reads < THIN_READS)
        note_format(next_note(advice), "thin", true,
                    "Few reads were seen; watch for longer before you buy.");
    else if (advice->first_touch_share > MOSTLY)
        note_format(next_note(advice), "first_touches", true,
                    "%s of reads were first touches; a longer watch may show more reuse.",
                    format_percent(advice->first_touch_share).text);
    if (check->available && !check->agrees)
        note_format(next_note(advice), "self_check", true,
                    "The self-check disagrees: the device read %s than predicted. %s",
                    check->observed > check->predicted ? "more" : "less", check->likely_cause);
    if (advice->config->add_to_today && !model->tiers[0].owned_bytes)
        note_format(next_note(advice), "nothing_owned", true,
                    "The profile does not say what the server has; add --own %s=SIZE.",
                    model->tiers[0].name);
    if (advice->config->queue_at_measured && !model->measured_rate)
        note_format(next_note(advice), "no_rate", true,
                    "The profile has no duration, so nothing queues; give --rate a number.");
    if (advice->error_seconds > NOTABLE * advice->plan.mean_access_seconds)
        note_format(next_note(advice), "sampling", true,
                    "Sampling blurs these times; measure with more %s.", sampling_limits(advice));
}

static void warn_of_load(struct advice *advice)
{
    const struct model *model = &advice->model;
    double rate = model->queue_rate ? model->queue_rate : model->measured_rate;

    for (size_t i = 0; i <= model->cache_count; i++) {
        double utilisation = advice->plan.tiers[i].utilisation;
        /* A device that was seen to carry this much has more parallelism than we were told. */
        bool carried = !model->queue_rate && !model->tiers[i].parallelism && advice->knows_today &&
                       utilisation <= advice->today.tiers[i].utilisation * (1 + NOTABLE);

        if (utilisation < SATURATED || carried)
            continue;
        note_format(next_note(advice), "saturated", true,
                    "%s would saturate (%s busy) at %s reads a second.%s", model->tiers[i].name,
                    format_percent(utilisation).text, format_count(rate).text,
                    model->tiers[i].parallelism
                        ? ""
                        : " If it serves several at once, set its parallelism.");
    }
}

/* Sampling leaves the smallest capacities unresolved, and the model takes them to hold nothing. */
static void warn_of_resolution(struct advice *advice, size_t i)
{
    const struct model *model = &advice->model;
    const struct plan_tier *planned = &advice->plan.tiers[i];
    const struct level_histograms *level =
        profile_level(advice->profile, advice->plan.sizing.block_size[i]);
    uint64_t smallest = level->resolution_blocks * level->block_size;
    uint64_t today = advice->today.tiers[i].cache_bytes;
    bool matters =
        planned->cache_bytes || model_cost(model, i, smallest) > NOTABLE * advice->budget;

    if (level->resolution_blocks > 1 &&
        ((planned->cache_bytes <= smallest && matters) || (today && today < smallest)))
        note_format(next_note(advice), "unresolved", true,
                    "Sizes of %s under %s were not resolved, and count as no cache; measure with "
                    "more %s.",
                    model->tiers[i].name, format_size((double)smallest).text,
                    sampling_limits(advice));
}

static void warn_of_tiers(struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct tier *backing = &model->tiers[model->cache_count];

    if (advice->sequential_share > MOSTLY && !backing->bandwidth)
        note_format(next_note(advice), "no_bandwidth", true,
                    "%s of reads are sequential, and cost nothing until %s is given a bandwidth.",
                    format_percent(advice->sequential_share).text, backing->name);
    for (size_t i = 0; i < model->cache_count; i++) {
        const struct tier *tier = &model->tiers[i];
        const struct plan_tier *planned = &advice->plan.tiers[i];

        warn_of_resolution(advice, i);
        if (i && tier->latency_seconds < tier[-1].latency_seconds)
            note_format(next_note(advice), "tier_order", true,
                        "%s is faster than %s above it; list the tiers from fastest to slowest.",
                        tier->name, tier[-1].name);
        if (planned->size_bytes && planned->block_size != advice->plan.sizing.block_size[i])
            note_format(next_note(advice), "chunks_grown", true,
                        "LVM's limit of a million chunks makes them %s on %s, but the hits were "
                        "measured at %s. Add a larger size to --block-sizes.",
                        format_size((double)planned->block_size).text, tier->name,
                        format_size(advice->plan.sizing.block_size[i]).text);
    }
}

static void note_assumptions(struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct tier *backing = &model->tiers[model->cache_count];
    const char *currency = advice->config->currency;
    char bandwidth[64] = "";

    if (advice->config->built_in)
        note_format(next_note(advice), "assumed_prices", false,
                    "Prices are assumed (%s %s/GiB, %s %s/GiB); give yours with --config.",
                    model->tiers[0].name,
                    format_money(model->tiers[0].price_per_byte * GIB, currency).text,
                    model->tiers[1].name,
                    format_money(model->tiers[1].price_per_byte * GIB, currency).text);
    if (backing->bandwidth && advice->config->built_in)
        snprintf(bandwidth, sizeof(bandwidth), " and %s/s", format_size(backing->bandwidth).text);
    if (model->backing_source == LATENCY_ASSUMED)
        note_format(next_note(advice), "assumed_latency", false,
                    "%s was not measured: %s%s %s assumed.", backing->name,
                    format_duration(backing->latency_seconds).text, bandwidth,
                    *bandwidth ? "are" : "is");
}

static void note_limits(struct advice *advice, size_t i)
{
    const struct tier *tier = &advice->model.tiers[i];
    const struct plan_tier *planned = &advice->plan.tiers[i];
    uint64_t room = tier->step_bytes ? tier->step_bytes : planned->size_bytes / BINS_PER_OCTAVE;

    if (tier->max_bytes && planned->size_bytes && planned->size_bytes + room > tier->max_bytes)
        note_format(next_note(advice), "tier_limit", false, "%s is at its limit of %s.", tier->name,
                    format_size((double)tier->max_bytes).text);
    else if (tier->block_size &&
             planned->size_bytes + room > software_size_limit(tier->kind, tier->block_size))
        note_format(next_note(advice), "tier_limit", false,
                    "%s is at LVM's limit of a million chunks; raise or remove its block_size.",
                    tier->name);
}

/* Whether a cache never replaces a block that is read again. */
static bool holds_everything(const struct advice *advice, size_t i)
{
    struct curve curve;

    tier_curve(&curve, advice, i, advice->plan.sizing.block_size[i], CLASSES_READS);
    return (double)advice->plan.tiers[i].cache_bytes >= curve_capacity(&curve, curve.last_bin);
}

/* Gecsei's result needs block counts that do not fall from one tier to the next. */
static void note_nesting(struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct plan_tier *tiers = advice->plan.tiers;
    size_t above = MAX_TIERS;

    for (size_t i = 0; i < model->cache_count; i++) {
        if (!tiers[i].cache_bytes)
            continue;
        if (above < i && !holds_everything(advice, i) &&
            tiers[i].cache_bytes / tiers[i].block_size <
                tiers[above].cache_bytes / tiers[above].block_size)
            note_format(next_note(advice), "not_nested", false,
                        "%s has larger but fewer blocks than %s, so its hits are approximate.",
                        model->tiers[i].name, model->tiers[above].name);
        above = i;
    }
}

static void note_plan(struct advice *advice)
{
    const struct model *model = &advice->model;
    const struct observed *observed = &advice->profile->observed;

    if (model->tiers[0].page_cache && advice->direct_share > NOTABLE / 10 && !observed->block_layer)
        note_format(next_note(advice), "direct", false,
                    "%s of reads are O_DIRECT: RAM cannot serve them, but a cache below it can.",
                    format_percent(advice->direct_share).text);
    for (size_t i = 0; i < model->cache_count; i++)
        note_limits(advice, i);
    if (model->tiers[0].page_cache && !model->tiers[0].reserved_bytes && observed->program_bytes)
        note_format(next_note(advice), "program_ram", false,
                    "Sizes are cache alone; programs use another %s of %s.",
                    format_size((double)observed->program_bytes).text, model->tiers[0].name);
    note_nesting(advice);
}

void write_notes(struct advice *advice)
{
    const struct profile *profile = advice->profile;
    struct observed_warnings blind_spots;

    if (advice->status == ADVICE_TOO_LITTLE) {
        note_format(next_note(advice), "too_little", true,
                    "Too little has been seen to advise: %s read references, where %s are needed.",
                    format_count(advice->model.reads).text, format_count(ENOUGH_READS).text);
    } else {
        warn_of_data(advice);
        warn_of_load(advice);
        warn_of_tiers(advice);
    }
    observed_warnings(&profile->observed, profile_references(profile, CLASSES_ALL), &blind_spots);
    for (unsigned i = 0; i < blind_spots.count; i++)
        note_format(next_note(advice), "blind_spot", true, "%s", blind_spots.text[i]);
    note_assumptions(advice);
    if (advice->status != ADVICE_TOO_LITTLE)
        note_plan(advice);
}
