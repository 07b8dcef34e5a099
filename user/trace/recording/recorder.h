/*
 * Writes a request stream to a file that `replay` reads, and passes it on.
 * profile/recording_notes.h starts and finishes a recorder with the notes that make a replay repeat
 * a run.
 */
#pragma once

#include "stream/request.h"

struct recorder;

/* The file appears only on recorder_finish(). A note is text that the reader hands back. */
struct recorder *recorder_start(const char *path, const char *opening_note,
                                struct request_sink next, struct error *err);
/*
 * Fails only when `next` does. If the file cannot be written, it warns once, removes what it wrote
 * and goes on passing requests, so that a full disk does not end the run.
 */
struct request_sink recorder_sink(struct recorder *recorder);
/* Reports any earlier write error too. Frees the recorder, whatever the result. */
int recorder_finish(struct recorder *recorder, const char *closing_note, struct error *err);
/* Frees the recorder, and leaves the path as it was. Accepts NULL. */
void recorder_abort(struct recorder *recorder);
