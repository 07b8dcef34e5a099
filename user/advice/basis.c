#include "advice/basis.h"

#include "advice/today.h"

static bool is_below_today(double cache_bytes, const struct observed *machine)
{
    return cache_bytes < SAME_RAM_SHARE * (double)machine->page_cache_bytes;
}

enum basis basis_of(const struct model *model, const struct plan *plan, size_t tier,
                    const struct observed *machine)
{
    if (model->table_count[tier] && model->tables[tier][0]->copying)
        return BASIS_MINIATURES;
    if (!model->page_cache)
        return BASIS_IDEAL_LRU;
    return model->tiers[tier].kind->is_ram &&
                   is_below_today((double)plan->tiers[tier].cache_bytes, machine)
               ? BASIS_MODELLED
               : BASIS_TRAFFIC;
}

bool rests_on_traffic(const struct model *model, const struct plan *plan,
                      const struct observed *machine)
{
    return model->page_cache && basis_of(model, plan, 0, machine) != BASIS_MODELLED;
}

static const char *needing_hits(const struct config *config)
{
    static const char *const options[] = {
        [GOAL_LATENCY] = "--target-latency",
        [GOAL_HIT_RATIO] = "--target-hit-ratio",
        [GOAL_VALUE] = "--weight",
        [GOAL_SHRINK] = "--shrink",
    };

    if (config->ideal_lru)
        return "--ideal-lru";
    return config->rate.per_second && !config->rate.measured ? "a number for --rate"
                                                             : options[config->goal];
}

static bool leaves_too_little(const struct config *config, const struct model *model,
                              const struct observed *machine)
{
    struct today today = today_evaluate(model, machine);
    struct plan plan;

    plan_with_sizes(&plan, model, &config->sizing, &today);
    return plan.tiers[0].cache_bytes < model->least_cache_bytes;
}

int check_light_question(const struct config *config, const struct model *model,
                         const struct observed *machine, struct error *err)
{
    const struct tier *ram = &model->tiers[0];
    uint64_t size = config->goal == GOAL_SIZES ? config->sizing.size_bytes[0] : ram->owned_bytes;
    const char *asked = needing_hits(config);

    if (!machine->light)
        return 0;
    if (!asked && ram->kind->is_ram && !model->page_cache && model->table_count[0])
        asked = "a page cache whose blocks are not 4 KiB";
    if (!asked && ram->kind->is_ram && size != SIZE_AS_TODAY &&
        is_below_today((double)size - (double)ram->reserved_bytes, machine))
        asked = "less RAM than today's";
    if (!asked && config->goal == GOAL_SIZES && leaves_too_little(config, model, machine))
        asked = "a cache whose metadata takes that much of the RAM";
    if (!asked)
        return 0;
    return error_usage(err,
                       "%s needs the reads that hit in today's %s of page cache, and --light does "
                       "not see them; ask what a --budget adds, or watch without --light",
                       asked, format_size((double)machine->page_cache_bytes).text);
}
