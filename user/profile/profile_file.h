/* The profile file: versioned JSON, described field by field in docs/reference/profile.md. */
#pragma once

#include "profile/profile.h"

#define PROFILE_VERSION 2

/* Reading replaces `profile`, which is zeroed or holds one. "-" is standard input or output. */
int profile_read(struct profile *profile, const char *path, struct error *err);
int profile_write(const struct profile *profile, const char *path, struct error *err);

/* The same for UTF-8 text in memory. The caller frees the text. */
int profile_parse(struct profile *profile, const char *text, size_t length, struct error *err);
char *profile_format(const struct profile *profile);
