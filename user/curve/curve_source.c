#include "curve/curve_source.h"

#include <stdio.h>
#include <string.h>

#include "base/units.h"

double curve_source_references(const struct curve_source *source, unsigned classes)
{
    double references = 0;

    for (unsigned class_id = 0; class_id < CLASS_COUNT; class_id++)
        if (classes >> class_id & 1)
            references += source->references[class_id];
    return references;
}

size_t curve_source_level(const struct curve_source *source, uint64_t block_size)
{
    size_t level = 0;

    while (level < source->level_count && source->block_sizes[level] != block_size)
        level++;
    return level;
}

struct block_size_list format_block_sizes(const struct curve_source *source)
{
    struct block_size_list list = {""};

    for (size_t i = 0; i < source->level_count; i++) {
        size_t used = strlen(list.text);

        snprintf(list.text + used, sizeof(list.text) - used, "%s%.12s", i ? ", " : "",
                 format_size((double)source->block_sizes[i]).text);
    }
    return list;
}

size_t curve_source_kernel_level(const struct curve_source *source, const struct observed *machine)
{
    size_t level = curve_source_level(source, machine->kernel_page_bytes);

    return level < source->level_count ? level : 0;
}
