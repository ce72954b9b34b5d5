/*
 * The part of sieves.h that finds the texts that any match of a regular expression must hold. It knows
 * PCRE2's everyday syntax; at anything else, the whole expression is taken to need nothing.
 */
#include "plan/search/sieves.h"

static const struct slice no_text;

struct walk {
    struct slice rest;
    size_t shortest;
    bool any_case; /* from the first flag that says so on */
    bool is_lost;
};

enum repeat { ONCE, AT_LEAST_ONCE, PERHAPS_NEVER };

static void walk_alternatives(struct walk *w, struct sieve *all);

static uint8_t peek(const struct walk *w, size_t ahead)
{
    return ahead < w->rest.size ? w->rest.data[ahead] : 0;
}

static bool is_one_of(uint8_t c, const char *set)
{
    return c && strchr(set, c);
}

static void step(struct walk *w, size_t size)
{
    w->rest = slice_from(w->rest, MIN(size, w->rest.size));
}

static bool take(struct walk *w, const char *text)
{
    const bool is_there = slice_starts_with(w->rest, slice_of(text));

    step(w, is_there ? strlen(text) : 0);
    return is_there;
}

/* Other letters take more bytes after them, or change how those are read. */
static bool is_simple_escape(uint8_t c)
{
    return is_one_of(c, "AbBdDefhHnrRsStvVwWzZ");
}

static void pass_class(struct walk *w)
{
    take(w, "^");
    take(w, "]");
    while (w->rest.size && !take(w, "]")) {
        const bool is_escape = peek(w, 0) == '\\';
        w->is_lost |=
            is_escape ? is_one_of(peek(w, 1), "cEQ") : peek(w, 0) == '[' && is_one_of(peek(w, 1), ":.=");
        step(w, 1U + is_escape);
    }
}

/* Releases differ on whether {,2} and { 2} repeat. */
static enum repeat take_repeat(struct walk *w)
{
    enum repeat repeat = take(w, "?") || take(w, "*") ? PERHAPS_NEVER : take(w, "+") ? AT_LEAST_ONCE : ONCE;

    if (!repeat && peek(w, 0) == '{' && (is_digit(peek(w, 1)) || is_one_of(peek(w, 1), ", \t"))) {
        repeat = peek(w, 1) > '0' ? AT_LEAST_ONCE : PERHAPS_NEVER;
        for (step(w, 1); is_digit(peek(w, 0)) || peek(w, 0) == ',';)
            step(w, 1);
        w->is_lost |= !take(w, "}");
    }
    if (repeat && !take(w, "?"))
        take(w, "+");
    return repeat;
}

/* After its parenthesis. What a look-around holds is left out. */
static void walk_group(struct walk *w, struct sieve *group)
{
    const bool looks_around = take(w, "?=") || take(w, "?!") || take(w, "?<=") || take(w, "?<!");

    if (!looks_around && (take(w, "?<") || take(w, "?P<"))) {
        while (w->rest.size && !take(w, ">"))
            step(w, 1);
    } else if (!looks_around && take(w, "?")) {
        for (; is_one_of(peek(w, 0), "ims-"); step(w, 1))
            w->any_case |= peek(w, 0) == 'i';
        w->is_lost |= !take(w, ":") && !take(w, ">") && peek(w, 0) != ')';
    }
    w->is_lost |= peek(w, 0) == '*';
    walk_alternatives(w, group);
    w->is_lost |= !take(w, ")");
    if (looks_around)
        sieve_free(group);
}

/* Takes one item, and returns the character that it stands for, if there is just one. */
static struct slice take_item(struct walk *w, struct sieve *group)
{
    const bool is_escape = take(w, "\\");
    const uint8_t c = peek(w, 0);
    struct slice character = {w->rest.data, 1};

    while (c >= 0xc0 && peek(w, character.size) >> 6 == 2)
        character.size++;
    step(w, character.size);
    if (is_escape) {
        w->is_lost |= !c || (is_word_byte(c) && !is_simple_escape(c));
        return is_word_byte(c) ? no_text : character;
    }
    if (c == '(')
        walk_group(w, group);
    if (c == '[')
        pass_class(w);
    w->is_lost |= is_one_of(c, "?*+");
    return is_one_of(c, "([.^$") ? no_text : character;
}

static void walk_sequence(struct walk *w, struct sieve *all)
{
    struct buf run = {0};

    while (w->rest.size && !w->is_lost && !is_one_of(peek(w, 0), "|)")) {
        struct sieve group = {SIEVE_ALL_OF};
        const struct slice character = take_item(w, &group);
        const enum repeat repeat = take_repeat(w);
        if (repeat == PERHAPS_NEVER)
            sieve_free(&group);
        else
            buf_add_slice(&run, character);
        sieve_add(all, &group);
        if (repeat || !character.size)
            buf_add_byte(&run, 0);
    }
    if (!run.failed)
        sieve_add_text(all, buf_slice(&run), w->shortest, w->any_case);
    buf_free(&run);
}

static void walk_alternatives(struct walk *w, struct sieve *all)
{
    struct sieve any = {SIEVE_ANY_OF};

    do {
        struct sieve one = {SIEVE_ALL_OF};
        walk_sequence(w, &one);
        sieve_add(&any, &one);
    } while (!w->is_lost && take(w, "|"));
    sieve_add(all, &any);
}

void sieve_add_regex(struct sieve *parent, struct slice regex, size_t shortest, bool any_case)
{
    struct walk w = {regex, shortest, any_case};
    struct sieve all = {SIEVE_ALL_OF};

    walk_alternatives(&w, &all);
    if (w.is_lost || w.rest.size)
        sieve_free(&all);
    sieve_add(parent, &all);
}
