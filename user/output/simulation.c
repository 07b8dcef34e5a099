#include "output/simulation.h"

#include "base/units.h"

static double ratio(const struct simulation_result *result, uint64_t count)
{
    return (double)count / (double)result->references;
}

static double predicted_ratio(const struct simulation_result *result, size_t i)
{
    return result->predicted_hits[i] / (double)result->references;
}

static struct short_text level_name(const struct staging_levels *levels, size_t i)
{
    struct short_text name = {"backing"};

    if (i < levels->count)
        snprintf(name.text, sizeof(name.text), "%zu", i + 1);
    return name;
}

static struct short_text blocks_as_size(const struct staging_level *level, uint64_t blocks)
{
    return format_size((double)blocks * (double)level->block_size);
}

static void write_hits(FILE *out, const struct simulation_result *result)
{
    const struct staging_levels *levels = &result->config.levels;

    fprintf(out, "\n%-7s %8s %9s %14s %10s %10s %12s\n", "Level", "Block", "Capacity", "Hits",
            "Hit ratio", "Predicted", "Independent");
    for (size_t i = 0; i <= levels->count; i++) {
        const struct staging_level *level = &levels->level[i];
        bool cache = i < levels->count;

        fprintf(out, "%-7s %8s %9s %14s %10.6f %10.6f %12.6f\n", level_name(levels, i).text,
                cache ? blocks_as_size(level, 1).text : "",
                cache ? blocks_as_size(level, level->blocks).text : "",
                format_count((double)result->freed[i].hits).text,
                ratio(result, result->freed[i].hits), predicted_ratio(result, i),
                ratio(result, result->independent[i].hits));
    }
    fputs("Hits are those of least-recently-freed controllers. \"Predicted\" comes from the\n"
          "histograms. \"Independent\" is LRU at each level on the misses above, as in Linux.\n",
          out);
}

static void write_traffic(FILE *out, const struct simulation_result *result)
{
    fprintf(out, "\n%-7s %12s %12s %14s %16s\n", "Traffic", "Staged in", "Released", "Written back",
            "Forced blocks");
    for (size_t i = 0; i < result->config.levels.count; i++) {
        const struct staging_level *level = &result->config.levels.level[i];
        const struct level_counts *counts = &result->freed[i];

        fprintf(out, "%-7zu %12s %12s %14s %16s\n", i + 1,
                blocks_as_size(level, counts->staged).text,
                blocks_as_size(level, counts->released).text,
                blocks_as_size(level, counts->written_back).text,
                format_count((double)counts->forced).text);
    }
}

static void write_verdict(FILE *out, const struct simulation_result *result)
{
    const struct staging_levels *levels = &result->config.levels;
    size_t breach = staging_levels_breach(levels);

    if (breach)
        fprintf(out,
                "\nGecsei's condition is broken: level %zu has fewer blocks (%s) than\n"
                "level %zu (%s), so the prediction is an approximation.\n",
                breach + 1, format_count((double)levels->level[breach].blocks).text, breach,
                format_count((double)levels->level[breach - 1].blocks).text);
    else
        fputs("\nGecsei's condition holds: no level has fewer blocks than the one above.\n", out);
    fprintf(out, "The prediction's largest error is %.6f, and %.6f for independent caches.\n",
            simulation_error(result, result->freed), simulation_error(result, result->independent));
    if (result->interpolated)
        fputs("A capacity lies inside a histogram bin, so its prediction is interpolated.\n", out);
}

static void write_policy(FILE *out, const struct simulation_result *result, const char *name,
                         const uint64_t *hits)
{
    size_t count = result->config.levels.count;

    fprintf(out, "%-7s", name);
    for (size_t i = 0; i <= count; i++)
        fprintf(out, " %9.6f", ratio(result, hits[i]));
    fprintf(out, " %+19.1f%%\n",
            100 * ((double)hits[count] / (double)result->freed[count].hits - 1));
}

static void write_policies(FILE *out, const struct simulation_result *result)
{
    const struct staging_levels *levels = &result->config.levels;
    const bool *wanted = result->config.policies;
    uint64_t lru[MAX_LEVELS + 1] = {0};

    if (!wanted[POLICY_OPT] && !wanted[POLICY_LFU] && !wanted[POLICY_BOUND])
        return;
    fprintf(out, "\n%-7s", "Policy");
    for (size_t i = 0; i <= levels->count; i++) {
        fprintf(out, " %9s", level_name(levels, i).text);
        lru[i] = result->freed[i].hits;
    }
    fprintf(out, " %20s\n", "Backing store's load");
    write_policy(out, result, "lru", lru);
    for (size_t policy = 0; policy < POLICY_COUNT; policy++)
        if (wanted[policy])
            write_policy(out, result, policy_names[policy], result->policy_hits[policy]);
    if (wanted[POLICY_OPT] && levels->count > 1)
        fputs("opt is optimal for level 1 alone; the levels below follow its order.\n", out);
    if (wanted[POLICY_BOUND])
        fputs("bound is OPT at every level: no policy that keeps the levels nested beats it.\n",
              out);
}

void simulation_write_text(FILE *out, const struct simulation_result *result)
{
    fprintf(out, "%s%s references, %s of them reads\n", result->cut_short ? "The first " : "",
            format_count((double)result->references).text,
            format_count((double)result->reads).text);
    write_hits(out, result);
    write_traffic(out, result);
    write_verdict(out, result);
    if (result->discards)
        fprintf(out, "%s deletions in the recording were left out.\n",
                format_count((double)result->discards).text);
    write_policies(out, result);
}

static json_t *hits_to_json(const struct simulation_result *result, size_t i)
{
    const struct level_counts *counts = &result->freed[i];

    return json_pack("{sI sI sf sf sf}", "hits", (json_int_t)counts->hits, "read_hits",
                     (json_int_t)counts->read_hits, "hit_ratio", ratio(result, counts->hits),
                     "predicted_hit_ratio", predicted_ratio(result, i), "independent_hit_ratio",
                     ratio(result, result->independent[i].hits));
}

static json_t *level_to_json(const struct simulation_result *result, size_t i)
{
    const struct level_counts *counts = &result->freed[i];
    json_int_t block = (json_int_t)result->config.levels.level[i].block_size;
    json_int_t blocks = (json_int_t)result->config.levels.level[i].blocks;
    json_t *json = json_pack("{sI sI sI}", "block_size", block, "capacity_bytes", block * blocks,
                             "blocks", blocks);

    json_object_update_new(json, hits_to_json(result, i));
    json_object_update_new(json,
                           json_pack("{sI sI sI sI sI}", "misses", (json_int_t)counts->staged,
                                     "staged_bytes", (json_int_t)counts->staged * block,
                                     "released_bytes", (json_int_t)counts->released * block,
                                     "written_back_bytes", (json_int_t)counts->written_back * block,
                                     "forced_blocks", (json_int_t)counts->forced));
    return json;
}

static json_t *policy_to_json(const struct simulation_result *result, const uint64_t *hits)
{
    json_t *counts = json_array(), *ratios = json_array();

    for (size_t i = 0; i <= result->config.levels.count; i++) {
        json_array_append_new(counts, json_integer((json_int_t)hits[i]));
        json_array_append_new(ratios, json_real(ratio(result, hits[i])));
    }
    return json_pack("{so so}", "hits", counts, "hit_ratios", ratios);
}

json_t *simulation_to_json(const struct simulation_result *result)
{
    const struct staging_levels *levels = &result->config.levels;
    json_t *list = json_array(), *policies = json_object();

    for (size_t i = 0; i < levels->count; i++)
        json_array_append_new(list, level_to_json(result, i));
    for (size_t policy = 0; policy < POLICY_COUNT; policy++)
        if (result->config.policies[policy])
            json_object_set_new(policies, policy_names[policy],
                                policy_to_json(result, result->policy_hits[policy]));
    return json_pack(
        "{si sI sI sb sI so so sb sb sf sf so}", "version", SIMULATION_JSON_VERSION, "references",
        (json_int_t)result->references, "reads", (json_int_t)result->reads, "cut_short",
        result->cut_short, "ignored_deletions", (json_int_t)result->discards, "levels", list,
        "backing", hits_to_json(result, levels->count), "condition_holds",
        !staging_levels_breach(levels), "interpolated", result->interpolated, "prediction_error",
        simulation_error(result, result->freed), "independent_error",
        simulation_error(result, result->independent), "policies", policies);
}
