#include "base/names.h"

struct name_link {
    size_t end;    /* of its text, with the NUL */
    size_t before; /* the name before it in its bucket */
};

static struct name_link *link_at(const struct names *n, size_t i)
{
    return BUF_ITEMS(&n->links, struct name_link) + i;
}

/* The bytes of a no-break space do not count either. */
static size_t *head_of(const struct names *n, struct slice name)
{
    uint64_t hash = 0;

    for (size_t i = 0; i < name.size; i++)
        if (is_word_byte(name.data[i]) && name.data[i] != 0xc2 && name.data[i] != 0xa0)
            hash = (hash + to_lower(name.data[i])) * 0x9e3779b97f4a7c15;
    return BUF_ITEMS(&n->heads, size_t) + ((hash >> 32) * BUF_COUNT(&n->heads, size_t) >> 32);
}

static void enter(const struct names *n, size_t i)
{
    size_t *head = head_of(n, names_at(n, i));

    link_at(n, i)->before = *head;
    *head = i;
}

void names_add(struct names *n, struct slice name)
{
    const size_t count = names_count(n);
    const size_t more_heads =
        count < BUF_COUNT(&n->heads, size_t) ? 0 : MAX(3 * n->heads.size, 16 * sizeof(size_t));

    if (n->text.failed || !buf_reserve(&n->text, name.size + 1) ||
        !buf_reserve(&n->links, sizeof(struct name_link)) || !buf_reserve(&n->heads, more_heads)) {
        n->text.failed = true;
        return;
    }
    for (size_t i = 0; i < name.size; i++)
        buf_add_byte(&n->text, name.data[i] ? name.data[i] : ' ');
    buf_add_byte(&n->text, '\0');
    buf_add(&n->links, &(struct name_link){n->text.size}, sizeof(struct name_link));
    if (more_heads)
        memset(n->heads.data, 0xff, n->heads.size += more_heads);
    for (size_t i = more_heads ? 0 : count; i <= count; i++)
        enter(n, i);
}

void names_free(struct names *n)
{
    buf_free(&n->text);
    buf_free(&n->links);
    buf_free(&n->heads);
}

size_t names_count(const struct names *n)
{
    return BUF_COUNT(&n->links, struct name_link);
}

struct slice names_at(const struct names *n, size_t i)
{
    const size_t start = i ? link_at(n, i - 1)->end : 0;

    return (struct slice){n->text.data + start, link_at(n, i)->end - start - 1};
}

size_t names_last_like(const struct names *n, struct slice name)
{
    return n->heads.size ? *head_of(n, name) : NO_NAME;
}

size_t names_next_like(const struct names *n, size_t i)
{
    return link_at(n, i)->before;
}

size_t names_find(const struct names *n, struct slice name)
{
    size_t i = names_last_like(n, name);

    while (i != NO_NAME && !slice_equal(names_at(n, i), name))
        i = names_next_like(n, i);
    return i;
}
