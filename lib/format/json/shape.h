/*
 * Lines of JSON mostly differ only in their leaves: strings, numbers and words that are no keys. A shape is
 * the text between the leaves of some valid line. Another line with that text between any leaves is valid
 * too, and has its paths at the same leaves, so no key of it needs a look.
 */
#ifndef FORMAT_JSON_SHAPE_H
#define FORMAT_JSON_SHAPE_H

#include "format/json/json.h"

#define SHAPE_LEAVES 63
#define SHAPE_TEXT 1024

/* Starts as all zeros. */
struct json_shape {
    uint32_t misses;
    uint8_t part_count; /* one more than there are leaves; 0 while there is no shape */
    uint8_t path_count;
    uint8_t leaf_of_path[SHAPE_LEAVES + 1]; /* SHAPE_LEAVES for none */
    uint16_t part_sizes[SHAPE_LEAVES + 1];
    uint8_t text[SHAPE_TEXT + SLACK];
};

/* As json_cut. */
enum status shape_cut(struct json_shape *s, struct slice line, struct json_path *paths,
                      const struct names *names, struct buf *scratch, struct error *err);

/* Whether a line is blank or JSON. The shape must serve for nothing else. */
bool shape_check(struct json_shape *s, struct slice line);

#endif
