/* A temporary folder for each test, as a cmocka fixture. The test runs inside it. */
#pragma once

#include <stddef.h>

#define TEST_IN_FOLDER(name) cmocka_unit_test_setup_teardown(name, folder_enter, folder_remove)

int folder_enter(void **state);
int folder_remove(void **state);

void put_file(const char *path, const void *bytes, size_t size);
/* With a NUL after the end. `size` may be NULL. The caller frees the result. */
char *get_file(const char *path, size_t *size);
/* The names in a folder, hidden ones too, sorted and joined by spaces. Valid until the next call.
 */
const char *folder_listing(const char *path);
