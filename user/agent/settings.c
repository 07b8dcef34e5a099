#include "agent/settings.h"

#include <stdlib.h>
#include <string.h>

#include "base/atomic_file.h"

void settings_free(struct agent_settings *settings)
{
    if (!settings)
        return;
    config_free(&settings->config);
    free((void *)settings->capture.paths);
    free((void *)settings->capture.devices);
    free(settings);
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_list(char *const *a, size_t a_count, char *const *b, size_t b_count)
{
    for (size_t i = 0; i < a_count && i < b_count; i++)
        if (!same_text(a[i], b[i]))
            return false;
    return a_count == b_count;
}

const char *settings_needing_restart(const struct agent_settings *old,
                                     const struct agent_settings *fresh)
{
    const struct capture_config *was = &old->capture, *now = &fresh->capture;

    if (!same_list(was->paths, was->path_count, now->paths, now->path_count))
        return "path";
    if (!same_list(was->devices, was->device_count, now->devices, now->device_count))
        return "device";
    if (was->exact != now->exact)
        return "exact";
    if (was->light != now->light)
        return "light";
    if (was->cpu_budget != now->cpu_budget)
        return "cpu_budget";
    if (old->engine.level_count != fresh->engine.level_count ||
        memcmp(old->engine.block_sizes, fresh->engine.block_sizes,
               old->engine.level_count * sizeof(uint64_t)) != 0)
        return "block_sizes";
    if (old->engine.memory_bytes != fresh->engine.memory_bytes)
        return "memory";
    if (old->engine.seed != fresh->engine.seed)
        return "seed";
    if (old->engine.window != fresh->engine.window)
        return "window";
    if (!same_text(old->state_dir, fresh->state_dir))
        return "state_dir";
    if (!same_text(old->record, fresh->record))
        return "record";
    if (old->duration != fresh->duration)
        return "duration";
    return old->json != fresh->json ? "json" : NULL;
}

bool settings_take_stdout(const struct agent_settings *settings)
{
    return (settings->output && atomic_file_is_stdout(settings->output)) ||
           (settings->record && atomic_file_is_stdout(settings->record));
}
