#include "profile/pools_json.h"

#include <limits.h>
#include <string.h>

#include "base/printable.h"
#include "profile/json_count.h"

#define MOST_BYTES (UINT64_C(1) << 62)
#define MOST_THINGS 1000000

const char *const layout_names[LAYOUT_COUNT] = {
    [LAYOUT_UNKNOWN] = "unknown", [LAYOUT_PLAIN] = "plain", [LAYOUT_VOLUME] = "lvm",
    [LAYOUT_THIN] = "lvm-thin",   [LAYOUT_BTRFS] = "btrfs", [LAYOUT_BCACHE] = "bcache",
    [LAYOUT_MIXED] = "mixed",     [LAYOUT_ZFS] = "zfs",
};

json_t *lines_to_json(const char *lines)
{
    json_t *list = json_array();

    for (char line[PATH_MAX]; lines_next(&lines, line, sizeof(line));)
        json_array_append_new(list, json_string(line));
    return list;
}

static json_t *cache_to_json(const struct existing_cache *cache, bool with_names)
{
    if (!cache->software)
        return json_null();
    return json_pack("{ss ss so so sb ss*}", "kind", software_names[cache->software], "mode",
                     mode_names[cache->mode], "size_bytes", json_count(cache->size_bytes),
                     "block_size", json_count(cache->block_size), "skips_streams",
                     cache->skips_streams, "device", with_names ? cache->device : NULL);
}

static json_t *zpool_to_json(const struct pool_site *site, bool with_names)
{
    const struct zpool_site *zpool = &site->zpool;

    if (site->layout != LAYOUT_ZFS)
        return NULL;
    return json_pack("{ss* so so so so sb sb sb}", "name", with_names ? zpool->name : NULL,
                     "record_bytes", json_count(zpool->record_bytes), "compression_percent",
                     json_count(zpool->compression), "parallelism", json_count(zpool->parallelism),
                     "width", json_count(zpool->width), "has_special", zpool->has_special,
                     "skips_arc", zpool->skips_arc, "skips_l2arc", zpool->skips_l2arc);
}

json_t *site_to_json(const struct pool_site *site, bool with_names)
{
    json_t *shares = json_array();

    for (int i = 0; i < MAX_POOLS; i++)
        if (site->shares_disks >> i & 1)
            json_array_append_new(shares, json_integer(i));
    return json_pack(
        "{so so* so ss ss* so* ss* so so so so sb sb so so so*}", "id", json_count(site->id),
        "mounts", with_names ? lines_to_json(site->mounts) : NULL, "mount_count",
        json_count(site->mount_count), "layout", layout_names[site->layout], "volume",
        with_names ? site->volume : NULL, "devices",
        with_names ? lines_to_json(site->devices) : NULL, "file_system",
        with_names ? site->file_system : NULL, "file_systems", json_count(site->file_systems),
        "size_bytes", json_count(site->size_bytes), "disks", json_count(site->disks),
        "rotating_disks", json_count(site->rotating), "redundant", site->redundant, "encrypted",
        site->encrypted, "shares_disks_with", shares, "cache",
        cache_to_json(&site->cache, with_names), "zpool", zpool_to_json(site, with_names));
}

/* Reads members that may be absent. After a failure it does nothing, so one check is enough. */
struct site_reader {
    const json_t *json;
    struct error *err;
    int status;
};

static const json_t *member(struct site_reader *reader, const char *name, bool is_right,
                            const char *kind)
{
    const json_t *json = json_object_get(reader->json, name);

    if (json && !is_right && reader->status == 0)
        reader->status = bad_member(reader->json, name, kind, reader->err);
    return reader->status ? NULL : json;
}

static uint64_t read_count(struct site_reader *reader, const char *name, uint64_t largest)
{
    uint64_t count = 0;
    bool is_count = as_count(json_object_get(reader->json, name), largest, &count);

    return member(reader, name, is_count, "a whole number in its range") ? count : 0;
}

static bool read_flag(struct site_reader *reader, const char *name)
{
    return json_is_true(member(reader, name, json_is_boolean(json_object_get(reader->json, name)),
                               "true or false"));
}

static void read_text(struct site_reader *reader, const char *name, char *out, size_t size)
{
    const char *text = json_string_value(json_object_get(reader->json, name));

    if (member(reader, name, text && strlen(text) < size, "a short text"))
        copy_printable(out, size, text);
}

static unsigned read_word(struct site_reader *reader, const char *name, const char *const *words,
                          unsigned count)
{
    char word[64] = "";

    read_text(reader, name, word, sizeof(word));
    while (--count && strcmp(word, words[count]) != 0)
        continue;
    return count;
}

static void read_lines(struct site_reader *reader, const char *name, char *out, size_t size,
                       size_t longest)
{
    const json_t *list = json_object_get(reader->json, name);
    bool sound = json_is_array(list);

    for (size_t i = 0; sound && i < json_array_size(list); i++) {
        const char *line = json_string_value(json_array_get(list, i));

        sound = line && strlen(line) < longest && lines_add(out, size, line);
    }
    member(reader, name, sound, "a list of names that is short enough");
}

static unsigned read_pool_bits(struct site_reader *reader, const char *name)
{
    const json_t *list = json_object_get(reader->json, name);
    bool sound = json_is_array(list);
    unsigned bits = 0;
    uint64_t pool;

    for (size_t i = 0; sound && i < json_array_size(list); i++)
        if ((sound = as_count(json_array_get(list, i), MAX_POOLS - 1, &pool)))
            bits |= 1U << pool;
    member(reader, name, sound, "a list of pools");
    return bits;
}

/* Names end up in printed commands, where a leading '-' would be an option. */
static bool are_paths(const char *lines)
{
    for (const char *at = lines; *at; at++)
        if ((at == lines || at[-1] == '\n') && *at != '/')
            return false;
    return true;
}

static bool is_volume(const char *name)
{
    const char *slash = strchr(name, '/');

    return !*name || (slash && slash > name && slash[1] && *name != '-' && slash[1] != '-');
}

static int read_cache(struct existing_cache *cache, const json_t *json, struct error *err)
{
    struct site_reader reader = {json, err, 0};

    cache->software = read_word(&reader, "kind", software_names, SOFTWARE_COUNT);
    cache->mode = read_word(&reader, "mode", mode_names, MODE_COUNT);
    cache->size_bytes = read_count(&reader, "size_bytes", MOST_BYTES / 16);
    cache->block_size = read_count(&reader, "block_size", UINT32_MAX);
    cache->skips_streams = read_flag(&reader, "skips_streams");
    read_text(&reader, "device", cache->device, sizeof(cache->device));
    member(&reader, "device", are_paths(cache->device), "a full path");
    return reader.status ? error_context(err, "cache") : 0;
}

static int read_zpool(struct zpool_site *zpool, const json_t *json, struct error *err)
{
    struct site_reader reader = {json, err, 0};

    read_text(&reader, "name", zpool->name, sizeof(zpool->name));
    zpool->record_bytes = read_count(&reader, "record_bytes", UINT32_MAX);
    zpool->compression = read_count(&reader, "compression_percent", UINT32_MAX);
    zpool->parallelism = (unsigned)read_count(&reader, "parallelism", MOST_THINGS);
    zpool->width = (unsigned)read_count(&reader, "width", MOST_THINGS);
    zpool->has_special = read_flag(&reader, "has_special");
    zpool->skips_arc = read_flag(&reader, "skips_arc");
    zpool->skips_l2arc = read_flag(&reader, "skips_l2arc");
    return reader.status ? error_context(err, "zpool") : 0;
}

int site_from_json(struct pool_site *site, const json_t *json, struct error *err)
{
    struct site_reader reader = {json, err, 0};
    const json_t *cache = json_object_get(json, "cache");

    if (!json_is_object(json))
        return error_set(err, "it is not an object");
    site->id = read_count(&reader, "id", INT64_MAX);
    site->layout = read_word(&reader, "layout", layout_names, LAYOUT_COUNT);
    site->size_bytes = read_count(&reader, "size_bytes", MOST_BYTES);
    site->disks = (unsigned)read_count(&reader, "disks", MOST_THINGS);
    site->rotating = (unsigned)read_count(&reader, "rotating_disks", site->disks);
    site->redundant = read_flag(&reader, "redundant");
    site->encrypted = read_flag(&reader, "encrypted");
    site->shares_disks = read_pool_bits(&reader, "shares_disks_with");
    site->file_systems = (unsigned)read_count(&reader, "file_systems", MOST_THINGS);
    site->mount_count = (unsigned)read_count(&reader, "mount_count", MOST_THINGS);
    read_text(&reader, "volume", site->volume, sizeof(site->volume));
    member(&reader, "volume", is_volume(site->volume), "GROUP/VOLUME");
    read_text(&reader, "file_system", site->file_system, sizeof(site->file_system));
    read_lines(&reader, "devices", site->devices, sizeof(site->devices), DEVICE_NAME_SIZE);
    read_lines(&reader, "mounts", site->mounts, sizeof(site->mounts), PATH_MAX);
    member(&reader, "devices", are_paths(site->devices), "a list of full paths");
    if (site->mount_count < lines_count(site->mounts))
        site->mount_count = (unsigned)lines_count(site->mounts);
    member(&reader, "cache", json_is_object(cache) || json_is_null(cache), "an object or null");
    if (reader.status || read_zpool(&site->zpool, json_object_get(json, "zpool"), err))
        return -1;
    return read_cache(&site->cache, cache, err);
}
