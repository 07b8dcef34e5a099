#include "output/text/simulation_text.h"

#include "base/units.h"

static struct short_text tier_name(const struct staging_tiers *tiers, size_t i)
{
    struct short_text name = {"backing"};

    if (i < tiers->count)
        snprintf(name.text, sizeof(name.text), "%zu", i + 1);
    return name;
}

static struct short_text blocks_as_size(const struct staging_tier *tier, uint64_t blocks)
{
    return format_size((double)blocks * (double)tier->block_size);
}

static void write_hits(FILE *out, const struct simulation_result *result,
                       const struct staging_prediction *prediction)
{
    const struct staging_tiers *tiers = &result->config.tiers;

    fprintf(out, "\n%-7s %8s %9s %14s %10s %10s %12s\n", "Tier", "Block", "Capacity", "Hits",
            "Hit ratio", "Predicted", "Independent");
    for (size_t i = 0; i <= tiers->count; i++) {
        const struct staging_tier *tier = &tiers->tier[i];
        bool cache = i < tiers->count;

        fprintf(out, "%-7s %8s %9s %14s %10.6f %10.6f %12.6f\n", tier_name(tiers, i).text,
                cache ? blocks_as_size(tier, 1).text : "",
                cache ? blocks_as_size(tier, tier->blocks).text : "",
                format_count((double)result->freed[i].hits).text,
                simulation_share(result, result->freed[i].hits),
                prediction->hits[i] / prediction->references,
                simulation_share(result, result->independent[i].hits));
    }
    fputs("Hits are those of least-recently-freed controllers. \"Predicted\" comes from the\n"
          "histograms. \"Independent\" is LRU at each tier on the misses above, as in Linux.\n",
          out);
}

static void write_traffic(FILE *out, const struct simulation_result *result)
{
    fprintf(out, "\n%-7s %12s %12s %14s %16s\n", "Traffic", "Staged in", "Released", "Written back",
            "Forced blocks");
    for (size_t i = 0; i < result->config.tiers.count; i++) {
        const struct staging_tier *tier = &result->config.tiers.tier[i];
        const struct tier_counts *counts = &result->freed[i];

        fprintf(out, "%-7zu %12s %12s %14s %16s\n", i + 1,
                blocks_as_size(tier, counts->staged).text,
                blocks_as_size(tier, counts->released).text,
                blocks_as_size(tier, counts->written_back).text,
                format_count((double)counts->forced).text);
    }
}

static void write_verdict(FILE *out, const struct simulation_result *result,
                          const struct staging_prediction *prediction)
{
    const struct staging_tiers *tiers = &result->config.tiers;
    size_t breach = staging_tiers_breach(tiers);

    if (breach)
        fprintf(out,
                "\nGecsei's condition is broken: tier %zu has fewer blocks (%s) than\n"
                "tier %zu (%s), so the prediction is an approximation.\n",
                breach + 1, format_count((double)tiers->tier[breach].blocks).text, breach,
                format_count((double)tiers->tier[breach - 1].blocks).text);
    else
        fputs("\nGecsei's condition holds: no tier has fewer blocks than the one above.\n", out);
    fprintf(out, "The prediction's largest error is %.6f, and %.6f for independent caches.\n",
            gecsei_error(prediction, result->freed), gecsei_error(prediction, result->independent));
    if (prediction->interpolated)
        fputs("A capacity lies inside a histogram bin, so its prediction is interpolated.\n", out);
}

static void write_policy(FILE *out, const struct simulation_result *result, const char *name,
                         const uint64_t *hits)
{
    size_t count = result->config.tiers.count;

    fprintf(out, "%-7s", name);
    for (size_t i = 0; i <= count; i++)
        fprintf(out, " %9.6f", simulation_share(result, hits[i]));
    fprintf(out, " %+19.1f%%\n",
            100 * ((double)hits[count] / (double)result->freed[count].hits - 1));
}

static void write_policies(FILE *out, const struct simulation_result *result)
{
    const struct staging_tiers *tiers = &result->config.tiers;
    const bool *wanted = result->config.policies;
    uint64_t lru[MAX_LEVELS + 1] = {0};

    if (!wanted[POLICY_OPT] && !wanted[POLICY_LFU] && !wanted[POLICY_BOUND])
        return;
    fprintf(out, "\n%-7s", "Policy");
    for (size_t i = 0; i <= tiers->count; i++) {
        fprintf(out, " %9s", tier_name(tiers, i).text);
        lru[i] = result->freed[i].hits;
    }
    fprintf(out, " %20s\n", "Backing store's load");
    write_policy(out, result, "lru", lru);
    for (size_t policy = 0; policy < POLICY_COUNT; policy++)
        if (wanted[policy])
            write_policy(out, result, policy_names[policy], result->policy_hits[policy]);
    if (wanted[POLICY_OPT] && tiers->count > 1)
        fputs("opt is optimal for tier 1 alone; the tiers below follow its order.\n", out);
    if (wanted[POLICY_BOUND])
        fputs("bound is OPT at every tier: no policy that keeps the tiers nested beats it.\n", out);
}

void simulation_write_text(FILE *out, const struct simulation_result *result,
                           const struct staging_prediction *prediction)
{
    fprintf(out, "%s%s references, %s of them reads\n", result->cut_short ? "The first " : "",
            format_count((double)result->references).text,
            format_count((double)result->reads).text);
    write_hits(out, result, prediction);
    write_traffic(out, result);
    write_verdict(out, result, prediction);
    if (result->discards)
        fprintf(out, "%s deletions in the recording were left out.\n",
                format_count((double)result->discards).text);
    write_policies(out, result);
}
