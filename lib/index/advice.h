/* Command lines for messages to suggest, quoted so that they can be pasted into a shell. */
#ifndef INDEX_ADVICE_H
#define INDEX_ADVICE_H

#include "index/index.h"

/* Each appends a blank first. */
void advice_add_word(struct buf *text, const char *word);
void advice_add_keys(struct buf *text, const struct keyset *keys);
void advice_add_format(struct buf *text, const struct format *format, const char *path);

/* The file, after its --index-dir unless that is NULL. */
void advice_add_file(struct buf *text, const char *path, const char *index_dir);

/* Adds to the error of a build that found too little order how to sort the file. */
void advise_sorting(const struct index *ix, const char *path, struct error *err);

#endif
