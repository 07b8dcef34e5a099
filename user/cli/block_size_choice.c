#include "cli/block_size_choice.h"

#include <stdio.h>
#include <string.h>

#include "base/units.h"

int option_block_size(const char *text, void *target, struct error *err)
{
    if (option_size(text, target, err))
        return -1;
    return *(uint64_t *)target ? 0 : error_set(err, "a block size must be above zero");
}

struct block_size_list format_block_sizes(const struct profile *profile)
{
    struct block_size_list list = {""};

    for (size_t i = 0; i < profile->histograms.level_count; i++) {
        size_t used = strlen(list.text);

        snprintf(list.text + used, sizeof(list.text) - used, "%s%.12s", i ? ", " : "",
                 format_size((double)profile->histograms.levels[i]->block_size).text);
    }
    return list;
}

int choose_level(const struct profile *profile, const char *path, uint64_t block_size,
                 size_t *level, struct error *err)
{
    for (*level = 0; *level < profile->histograms.level_count; ++*level)
        if (profile->histograms.levels[*level]->block_size == block_size)
            return 0;
    return error_set(err,
                     "%s has no blocks of %s; choose one of %s, or measure again with "
                     "--block-sizes",
                     path, format_size((double)block_size).text, format_block_sizes(profile).text);
}
