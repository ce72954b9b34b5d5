#include "index/skip/sieve.h"

void sieve_add(struct sieve *parent, struct sieve *child)
{
    if (parent->kind != SIEVE_OPEN && !sieve_is_open(child) && !child->text.failed && !child->low.failed &&
        !child->high.failed && buf_reserve(&parent->children, sizeof *child)) {
        buf_add(&parent->children, child, sizeof *child);
        *child = (struct sieve){0};
        return;
    }
    sieve_free(child);
    if (parent->kind == SIEVE_ANY_OF)
        sieve_free(parent);
}

void sieve_add_text(struct sieve *parent, struct slice text, size_t shortest, bool any_case)
{
    struct sieve child = {.any_case = any_case};

    for (size_t i = 0, run = 0; i < text.size; i++)
        if ((run = text.data[i] < ' ' ? 0 : run + 1) >= shortest)
            child.kind = SIEVE_TEXT;
    buf_set(&child.text, text);
    sieve_add(parent, &child);
}

void sieve_free(struct sieve *s)
{
    for (size_t i = 0; i < sieve_child_count(s); i++)
        sieve_free(sieve_child(s, i));
    buf_free(&s->children);
    buf_free(&s->text);
    buf_free(&s->low);
    buf_free(&s->high);
    *s = (struct sieve){0};
}
