#include "cli/block_size_choice.h"

#include "base/units.h"

int choose_level(const struct curve_source *curves, const char *path, uint64_t block_size,
                 size_t *level, struct error *err)
{
    *level = curve_source_level(curves, block_size);
    if (*level < curves->level_count)
        return 0;
    return error_set(err,
                     "%s has no blocks of %s; choose one of %s, or measure again with "
                     "--block-sizes",
                     path, format_size((double)block_size).text, format_block_sizes(curves).text);
}
