/*
 * The state folder, which one agent at a time may use:
 *
 *     state                                    see agent/state_file.h
 *     all.json hour.json day.json week.json    profiles
 *     report.txt                               the latest report
 *     history/                                 see agent/history.h
 *     lock
 */
#pragma once

#include "agent/state_file.h"
#include "base/atomic_file.h"

/* A zeroed struct is closed. */
struct state_dir {
    char *path;
    int folder;
    int lock;
};

/* Makes the folder if need be, and locks it. The lock ends with the process, however that ends. */
int state_dir_open(struct state_dir *dir, const char *path, struct error *err);
void state_dir_close(struct state_dir *dir);
/* Fails if `output` is a file that the agent keeps in the folder `path`. Either may be NULL. */
int state_dir_check_output(const char *path, const char *output, struct error *err);
/* Fails if files could not be written there. */
int state_dir_probe(const struct state_dir *dir, struct error *err);

/* Leaves `state` empty if none was saved, or if it was damaged and has now been set aside. */
int state_dir_load(const struct state_dir *dir, const struct engine_config *config,
                   struct state *state, struct error *err);
/* A save has two steps, so that the engine is not held up while the disk is. */
int state_dir_begin_save(const struct state_dir *dir, const struct state *state,
                         struct atomic_file *file, struct error *err);
int state_dir_finish_save(struct atomic_file *file, struct error *err);

/* These write NAME.json and NAME.txt, which everyone may read. */
int state_dir_put_profile(const struct state_dir *dir, const char *name,
                          const struct profile *profile, struct error *err);
int state_dir_put_text(const struct state_dir *dir, const char *name, const char *text,
                       struct error *err);
