#include "stream/zip.h"

#define MARK_SIZE 4
#define END_SIZE 22
#define ZIP64_LOCATOR_SIZE 20

size_t zip_split_mark(struct slice start)
{
    return slice_starts_with(start, slice_of("PK\7\10PK\3\4")) ||
                   slice_starts_with(start, slice_of("PK00PK\3\4"))
               ? MARK_SIZE
               : 0;
}

bool is_zip(struct slice start)
{
    return slice_starts_with(start, slice_of("PK\3\4")) || slice_starts_with(start, slice_of("PK\5\6")) ||
           zip_split_mark(start);
}

bool zip_find_end(struct slice tail, struct zip_end *end)
{
    size_t zeros = 0;

    while (zeros < tail.size && !tail.data[tail.size - 1 - zeros])
        zeros++;
    for (size_t distance = END_SIZE; distance <= tail.size; distance++) {
        const uint8_t *record = tail.data + tail.size - distance;
        const size_t size = END_SIZE + (size_t)load_le16(record + 20);
        if (memcmp(record, "PK\5\6", MARK_SIZE) != 0 || size > distance || distance - size > zeros)
            continue;
        *end = (struct zip_end){distance, load_le16(record + 4), load_le16(record + 10),
                                (uint64_t)load_le32(record + 12) + load_le32(record + 16),
                                distance + ZIP64_LOCATOR_SIZE <= tail.size &&
                                    !memcmp(record - ZIP64_LOCATOR_SIZE, "PK\6\7", MARK_SIZE)};
        if (end->is_zip64 && end->part == UINT16_MAX) /* the locator counts the parts */
            end->part = load_le32(record - 4) > 1;
        return true;
    }
    return false;
}
