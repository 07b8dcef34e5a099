/* ZFS's name-value lists, in the native encoding in which its module hands them out. */
#pragma once

#include <jansson.h>
#include <stddef.h>

/*
 * A new JSON object, or NULL if the bytes are no such list. It has the 64-bit numbers, the strings,
 * the lists and the arrays of numbers and of lists. A number of 2^63 or more comes out negative.
 */
json_t *nvlist_unpack(const void *bytes, size_t size);
