#include "capture/nvlist.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define NATIVE_ENCODING 0
#define START_BYTES 12 /* the encoding, the byte order, a version and flags */
#define MOST_DEPTH 32

enum pair_type {
    TYPE_UINT64 = 8,
    TYPE_STRING = 9,
    TYPE_UINT64_ARRAY = 16,
    TYPE_LIST = 19,
    TYPE_LIST_ARRAY = 20,
};

/* The name follows, and then the value at a multiple of 8. The pairs of an inner list come next. */
struct pair_head {
    uint32_t size; /* of all that; 0 ends a list, and nothing else of the head is then there */
    uint16_t name_size, unused;
    uint32_t count, type;
};

struct packed_list {
    const char *at, *end;
};

static json_t *take_list(struct packed_list *packed, unsigned depth);

static json_t *number_at(const char *bytes)
{
    int64_t value;

    memcpy(&value, bytes, sizeof(value));
    return json_integer(value);
}

/* JSON's null stands for a type that is passed over, and NULL for damage. */
static json_t *take_value(struct packed_list *packed, const struct pair_head *head,
                          const char *value, unsigned depth)
{
    size_t room = (size_t)(packed->at - value);
    json_t *array;

    switch (head->type) {
    case TYPE_UINT64:
        return room >= sizeof(uint64_t) ? number_at(value) : NULL;
    case TYPE_STRING:
        return memchr(value, '\0', room) ? json_string_nocheck(value) : NULL;
    case TYPE_LIST:
        return take_list(packed, depth + 1);
    case TYPE_UINT64_ARRAY:
    case TYPE_LIST_ARRAY:
        break;
    default:
        return json_null();
    }
    if (head->count > room / sizeof(uint64_t))
        return NULL;
    array = json_array();
    for (size_t i = 0; i < head->count; i++) {
        if (json_array_append_new(array, head->type == TYPE_LIST_ARRAY
                                             ? take_list(packed, depth + 1)
                                             : number_at(value + i * sizeof(uint64_t)))) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

static bool take_pair(struct packed_list *packed, json_t *list, unsigned depth)
{
    const char *start = packed->at;
    struct pair_head head;

    if ((size_t)(packed->end - start) < sizeof(head))
        return false;
    memcpy(&head, start, sizeof(head));

    const char *name = start + sizeof(head);
    size_t value_offset = (sizeof(head) + head.name_size + 7) / 8 * 8;

    if (head.size > (size_t)(packed->end - start) || head.size < value_offset ||
        !memchr(name, '\0', head.name_size))
        return false;
    packed->at += head.size;

    json_t *value = take_value(packed, &head, start + value_offset, depth);

    return value && (json_is_null(value) || json_object_set_new_nocheck(list, name, value) == 0);
}

static json_t *take_list(struct packed_list *packed, unsigned depth)
{
    static const char end_mark[4] = {0};
    json_t *list = json_object();

    while (depth < MOST_DEPTH && (size_t)(packed->end - packed->at) >= sizeof(end_mark)) {
        if (memcmp(packed->at, end_mark, sizeof(end_mark)) == 0) {
            packed->at += sizeof(end_mark);
            return list;
        }
        if (!take_pair(packed, list, depth))
            break;
    }
    json_decref(list);
    return NULL;
}

json_t *nvlist_unpack(const void *bytes, size_t size)
{
    const char *start = bytes;

    if (size < START_BYTES || start[0] != NATIVE_ENCODING)
        return NULL;
    return take_list(&(struct packed_list){start + START_BYTES, start + size}, 0);
}
