/* The words that expressions and lists of columns are made of, and errors that point at their place. */
#ifndef KEY_PARSER_H
#define KEY_PARSER_H

#include "types/spec.h"

#define ENDS_NAME " \t\r\n()=!<>^~,:'\""

struct parser {
    const char *subject; /* what messages call the text */
    const char *text;
    const char *at;
    struct error *err;
    struct buf word; /* the last that was taken; its owner frees it */
};

/* Adds the place to an error that has been set, and returns FAILED. */
enum status parser_point(const struct parser *p);

static inline enum status parser_refuse(const struct parser *p, const char *problem)
{
    error_set(p->err, 0, "%s", problem);
    (void)parser_point(p);
    return FAILED;
}

void parser_skip_blanks(struct parser *p);

/* Each skips blanks, and takes nothing more unless it is there. A keyword may be in any case. */
bool parser_take(struct parser *p, const char *symbol);
bool parser_take_keyword(struct parser *p, const char *keyword);

/* Reads into `word`: what stands within `quote`s, where two are one, or else up to any of `ends`. */
enum status parser_take_word(struct parser *p, char quote, const char *ends, const char *if_none);

/* A name or a number after $, and any modifiers. Free the key in any case. */
enum status parser_take_column(struct parser *p, struct key *key);

/* The same for a bare name of this size. */
enum status parser_take_name(struct parser *p, size_t size, struct key *key);

/* Only if a colon follows. */
enum status parser_take_modifiers(struct parser *p, uint32_t *modifiers);

#endif
