#include "tree/node.h"

#include "base/wire.h"

/* An entry's first byte holds its shared size and the size of the rest. From this on, a varint is added. */
#define NIBBLE_MAX 15

void prefix_successor(struct buf *prefix)
{
    while (prefix->size && prefix->data[prefix->size - 1] == UINT8_MAX)
        prefix->size--;
    if (prefix->size)
        prefix->data[prefix->size - 1]++;
}

void bounds_set(struct owned_bounds *owned, struct bounds b, bool is_prefix)
{
    buf_set(&owned->low, b.low);
    buf_set(&owned->high, b.high);
    if (is_prefix)
        prefix_successor(&owned->high);
}

void bounds_free(struct owned_bounds *b)
{
    buf_free(&b->low);
    buf_free(&b->high);
}

void node_clear(struct node *n, uint32_t level)
{
    n->level = level;
    n->bytes.size = n->ends.size = 0;
}

void node_free(struct node *n)
{
    buf_free(&n->bytes);
    buf_free(&n->ends);
}

void node_append(struct node *n, struct slice entry)
{
    if (!buf_reserve(&n->bytes, entry.size) || !buf_reserve(&n->ends, sizeof(size_t)))
        return;
    buf_add_padded(&n->bytes, entry);
    buf_add(&n->ends, &n->bytes.size, sizeof(size_t));
}

void node_append_range(struct node *n, const struct node *from, size_t start, size_t end)
{
    for (size_t i = start; i < end; i++)
        node_append(n, node_entry(from, i));
}

void node_insert(struct node *n, size_t i, struct slice entry)
{
    if (!buf_reserve(&n->bytes, entry.size) || !buf_reserve(&n->ends, sizeof(size_t)))
        return;

    size_t *ends = BUF_ITEMS(&n->ends, size_t);
    const size_t at = i ? ends[i - 1] : 0;
    memmove(n->bytes.data + at + entry.size, n->bytes.data + at, n->bytes.size - at);
    memcpy(n->bytes.data + at, entry.data, entry.size);
    for (size_t j = node_count(n); j > i; j--)
        ends[j] = ends[j - 1] + entry.size;
    ends[i] = at + entry.size;
    n->bytes.size += entry.size;
    n->ends.size += sizeof(size_t);
}

void node_remove(struct node *n, size_t start, size_t end)
{
    size_t *ends = BUF_ITEMS(&n->ends, size_t);

    if (start == end)
        return;

    const size_t from = start ? ends[start - 1] : 0;
    const size_t size = ends[end - 1] - from;
    memmove(n->bytes.data + from, n->bytes.data + from + size, n->bytes.size - from - size);
    for (size_t j = end; j < node_count(n); j++)
        ends[j - (end - start)] = ends[j] - size;
    n->bytes.size -= size;
    n->ends.size -= (end - start) * sizeof(size_t);
}

size_t node_search(const struct node *n, struct slice key, bool after)
{
    size_t low = 0;

    for (size_t high = node_count(n); low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (slice_compare(node_key(n, middle), key) < (int)after)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Block numbers are never shared, so that a node's size does not depend on where its children are. */
static inline size_t shared_size(uint32_t level, struct slice previous, struct slice entry)
{
    const size_t limit = MIN(previous.size, entry.size);

    return previous.data
               ? shared_prefix(previous.data, entry.data, level && limit ? limit - PLACE_SIZE : limit)
               : 0;
}

static inline size_t extra_size(size_t size)
{
    return size < NIBBLE_MAX ? 0 : varint_size(size - NIBBLE_MAX);
}

size_t node_entry_cost(uint32_t level, struct slice previous, struct slice entry)
{
    const size_t shared = shared_size(level, previous, entry);

    return 1 + extra_size(shared) + extra_size(entry.size - shared) + entry.size - shared;
}

static size_t cost_at(const struct node *n, size_t start, size_t i)
{
    return node_entry_cost(n->level, i > start ? node_entry(n, i - 1) : (struct slice){0}, node_entry(n, i));
}

size_t node_size(const struct node *n, size_t start, size_t end)
{
    size_t size = 1;

    for (size_t i = start; i < end; i++)
        size += cost_at(n, start, i);
    return size;
}

size_t node_most_entries(struct node_limits limits, uint32_t level)
{
    return limits.order ? limits.order - !level : SIZE_MAX;
}

/* A leaf of one entry cannot be split, nor a node of three children, since each half needs two. */
bool node_fits(struct node_limits limits, uint32_t level, size_t count, size_t size)
{
    return count <= node_most_entries(limits, level) && (size <= limits.bytes || count <= (level ? 3U : 1U));
}

double node_fill(const struct node *n, struct node_limits limits)
{
    const size_t size = node_size(n, 0, node_count(n));
    const double by_bytes = (double)size / (double)(divide_up(size, limits.bytes) * limits.bytes);
    const double by_count = (double)node_count(n) / (double)node_most_entries(limits, n->level);

    return MAX(by_bytes, by_count);
}

/* The end of the longest part that starts at `start` and fits. */
static size_t longest_part(const struct node *n, size_t start, size_t limit, struct node_limits limits)
{
    size_t end = start;

    for (size_t size = 1;
         end < limit && node_fits(limits, n->level, end + 1 - start, size + cost_at(n, start, end)); end++)
        size += cost_at(n, start, end);
    return end;
}

/* Fills each part in turn, which takes the fewest. Above the leaves, the last must still get two children. */
static void cut_greedily(const struct node *n, size_t start, struct node_limits limits, struct buf *cuts)
{
    do {
        start = longest_part(n, start, node_count(n), limits);
        start -= n->level && start + 1 == node_count(n);
        buf_add(cuts, &start, sizeof start);
    } while (start < node_count(n));
}

/* Tries `parts` parts of even size, or of even count if `by_count`. */
static bool try_cut(const struct node *n, size_t start, struct node_limits limits, size_t parts,
                    bool by_count, struct buf *cuts)
{
    const size_t count = node_count(n);
    const size_t fewest = n->level ? 2 : 1;
    const size_t before = cuts->size;
    size_t shared_out = node_size(n, start, count);

    for (; parts; parts--) {
        const size_t last_end = count - (parts - 1) * fewest;
        /* The first entry of each later part is stored whole; this one stands in for those. */
        const size_t target =
            parts == 1 ? SIZE_MAX : (shared_out + (parts - 1) * cost_at(n, start, start)) / parts;
        size_t end = start;
        size_t size = 1;
        while (end < last_end &&
               (end < start + fewest || (by_count ? end < start + divide_up(count - start, parts)
                                                  : size + cost_at(n, start, end) / 2 < target)))
            size += cost_at(n, start, end++);
        if (!node_fits(limits, n->level, end - start, size)) {
            cuts->size = before;
            return false;
        }
        buf_add(cuts, &end, sizeof end);
        shared_out -= MIN(size - 1, shared_out);
        shared_out += end < count ? cost_at(n, end, end) - cost_at(n, start, end) : 0;
        start = end;
    }
    return true;
}

/* The most entries that fit in a first part and leave at least half a node's worth. */
static size_t packed_part(const struct node *n, struct node_limits limits)
{
    const size_t count = node_count(n);
    const size_t kept_back = MAX(MIN(divide_up(node_most_entries(limits, n->level), 2), count / 3), 2);
    const size_t end = longest_part(n, 0, count - MIN(kept_back, count), limits);

    return end > 1 ? end : 0;
}

void node_cut(const struct node *n, struct node_limits limits, bool packed, struct buf *cuts)
{
    const size_t start = packed ? packed_part(n, limits) : 0;

    if (start)
        buf_add(cuts, &start, sizeof start);

    const size_t before = cuts->size;
    cut_greedily(n, start, limits, cuts);

    const size_t parts = (cuts->size - before) / sizeof(size_t);
    cuts->size = before;
    if (!(limits.order && try_cut(n, start, limits, parts, true, cuts)) &&
        !try_cut(n, start, limits, parts, false, cuts))
        cut_greedily(n, start, limits, cuts);
}

void node_separator(uint32_t level, struct slice last, struct slice first, struct buf *out)
{
    if (level)
        buf_add_slice(out, entry_head(first));
    else
        buf_add(out, first.data, MIN(shared_size(0, last, first) + 1, first.size));
}

enum status node_store(const struct node *n, size_t start, size_t end, struct buf *stored, struct error *err)
{
    struct slice previous = {0};

    TRY(node_check_memory(n, err));
    if (!buf_reserve(stored, 1 + n->bytes.size + (end - start) * (1 + 2 * VARINT_MAX)))
        return fail_memory(err);

    uint8_t *to = stored->data + stored->size;
    *to++ = (uint8_t)n->level;
    for (size_t i = start; i < end; i++) {
        const struct slice entry = node_entry(n, i);
        const size_t shared = shared_size(n->level, previous, entry);
        const size_t rest = entry.size - shared;
        *to++ = (uint8_t)(MIN(shared, NIBBLE_MAX) << 4 | MIN(rest, NIBBLE_MAX));
        if (shared >= NIBBLE_MAX)
            to = varint_store(to, shared - NIBBLE_MAX);
        if (rest >= NIBBLE_MAX)
            to = varint_store(to, rest - NIBBLE_MAX);
        copy_padded(to, entry.data + shared, rest);
        to += rest;
        previous = entry;
    }
    stored->size = (size_t)(to - stored->data);
    return OK;
}

enum status node_write(struct blocks *b, const struct node *n, size_t start, size_t end, struct buf *stored,
                       uint64_t *block, struct error *err)
{
    stored->size = 0;
    TRY(node_store(n, start, end, stored, err));
    return blob_write(b, buf_slice(stored), block, err);
}

/* Takes one stored entry: how much it shares, and the rest. */
ALWAYS_INLINE size_t take_entry(struct wire *w, struct slice *rest)
{
    const uint8_t sizes = *w->at++;
    size_t shared = sizes >> 4;
    size_t size = sizes & NIBBLE_MAX;

    if (shared == NIBBLE_MAX)
        shared += (size_t)wire_number_up_to(w, UINT32_MAX);
    if (size == NIBBLE_MAX)
        size += (size_t)wire_number_up_to(w, UINT32_MAX);
    *rest = wire_bytes(w, size);
    return shared;
}

/*
 * Passes the entries below `low` without putting them together. One that shares more with its predecessor
 * than that did with `low` is below it too, and the first that is not takes what it shares from `low` itself.
 */
static struct wire skip_below(struct wire w, struct slice low)
{
    size_t matched = 0;

    while (low.size && wire_has_more(&w)) {
        /* Most entries are short, and plainly below. */
        while ((size_t)(*w.at >> 4) > matched && *w.at >> 4 < NIBBLE_MAX &&
               (*w.at & NIBBLE_MAX) < NIBBLE_MAX && w.end - w.at > NIBBLE_MAX)
            w.at += 1 + (*w.at & NIBBLE_MAX);

        const struct wire before = w;
        struct slice rest;
        const size_t shared = take_entry(&w, &rest);
        if (shared > matched)
            continue;
        size_t i = 0;
        while (i < rest.size && shared + i < low.size && rest.data[i] == low.data[shared + i])
            i++;
        matched = shared + i;
        if (matched == low.size || (i < rest.size && rest.data[i] > low.data[matched]))
            return before;
    }
    return w;
}

enum status node_unpack(const struct blocks *b, uint64_t block, struct slice stored, struct bounds bounds,
                        struct node *n, struct clipping *clipping, struct error *err)
{
    if (!stored.size || stored.data[0] >= MAX_LEVELS)
        return fail_damaged(b, block, "is no node", err);
    node_clear(n, stored.data[0]);
    if (n->level)
        bounds = (struct bounds){0};
    if (!bounds.low.size)
        bounds.low.data = stored.data;

    struct wire w = skip_below(wire_of(slice_from(stored, 1)), bounds.low);
    *clipping = (struct clipping){w.at > stored.data + 1, false};
    for (size_t previous = bounds.low.size; wire_has_more(&w) && !clipping->above;) {
        struct slice rest;
        const size_t shared = take_entry(&w, &rest);
        if (shared > previous || shared + rest.size < PLACE_SIZE)
            return fail_damaged(b, block, "has an impossible entry", err);
        if (!buf_reserve(&n->bytes, shared + rest.size) || !buf_reserve(&n->ends, sizeof(size_t)))
            return fail_memory(err);
        uint8_t *to = n->bytes.data + n->bytes.size;
        if (shared)
            memcpy(to, n->bytes.size ? to - previous : bounds.low.data, shared);
        copy_padded(to + shared, rest.data, rest.size);
        previous = shared + rest.size;
        clipping->above = bounds.high.size && slice_compare((struct slice){to, previous}, bounds.high) >= 0;
        if (!clipping->above) {
            n->bytes.size += previous;
            buf_add(&n->ends, &n->bytes.size, sizeof(size_t));
        }
    }
    return w.failed || (n->level && !node_count(n)) ? fail_damaged(b, block, "has an impossible entry", err)
                                                    : OK;
}

enum status node_read(const struct blocks *b, uint64_t block, uint32_t level, struct buf *stored,
                      struct node *n, struct error *err)
{
    struct clipping clipping;

    TRY(blob_read(b, block, stored, err));
    TRY(node_unpack(b, block, buf_slice(stored), (struct bounds){0}, n, &clipping, err));
    return n->level == level ? OK : fail_damaged(b, block, "is on the wrong level", err);
}
