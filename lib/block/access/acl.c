#include "block/access/acl.h"

#include <errno.h>

#define ALL_RIGHTS (ACL_READ | ACL_WRITE | ACL_EXECUTE)
#define NO_ID UINT32_MAX
#define MODE_ENTRIES 3
#define STORED_VERSION 2

/* All numbers are little-endian. An entry is its tag and its rights in two bytes each, and its id. */
struct stored_acl {
    uint8_t version[4];
    uint8_t entries[PLATFORM_ATTRIBUTE_SIZE / 8 + 2][8];
};

/* Adds the entry, with no rights, if it is missing. */
static struct acl_entry *entry_for(struct acl *acl, uint16_t tag, uint32_t id)
{
    size_t at = 0;

    for (size_t i = 0; i < acl->count; i++) {
        const struct acl_entry *e = &acl->entries[i];
        if (e->tag == tag && e->id == id)
            return &acl->entries[i];
        at += e->tag < tag || (e->tag == tag && e->id < id);
    }
    memmove(acl->entries + at + 1, acl->entries + at, (acl->count++ - at) * sizeof *acl->entries);
    acl->entries[at] = (struct acl_entry){tag, 0, id};
    return &acl->entries[at];
}

/* The rights that all entries with any of these tags give. */
static uint16_t common_rights(const struct acl *acl, int tags)
{
    uint16_t rights = ALL_RIGHTS;

    for (size_t i = 0; i < acl->count; i++)
        if (acl->entries[i].tag & tags)
            rights &= acl->entries[i].rights;
    return rights;
}

static void load(struct acl *acl, const struct stored_acl *stored, ssize_t size, mode_t mode)
{
    if (size < 0 && errno != ENOTSUP)
        mode &= S_IRWXU;
    acl->count = size > 0 ? (size_t)size / sizeof *stored->entries : 0;
    for (size_t i = 0; i < acl->count; i++) {
        const uint8_t *e = stored->entries[i];
        acl->entries[i] = (struct acl_entry){load_le16(e), load_le16(e + 2), load_le32(e + 4)};
    }
    if (acl->count)
        return;
    entry_for(acl, ACL_USER_OBJ, NO_ID)->rights = mode >> 6 & ALL_RIGHTS;
    entry_for(acl, ACL_GROUP_OBJ, NO_ID)->rights = mode >> 3 & ALL_RIGHTS;
    entry_for(acl, ACL_OTHER, NO_ID)->rights = mode & ALL_RIGHTS;
}

void acl_read(struct acl *acl, const char *path, mode_t mode)
{
    struct stored_acl stored = {0};

    load(acl, &stored, platform_attribute_at(path, ACL_NAME, &stored, PLATFORM_ATTRIBUTE_SIZE), mode);
}

void acl_read_open(struct acl *acl, const struct file *file, mode_t mode)
{
    struct stored_acl stored = {0};

    load(acl, &stored, platform_attribute_of(file->fd, ACL_NAME, &stored, PLATFORM_ATTRIBUTE_SIZE), mode);
}

bool acl_is_extended(const struct acl *acl)
{
    return acl->count > MODE_ENTRIES;
}

/* Lets more through the mask without giving any present entry more. */
static void widen_mask(struct acl *acl, uint16_t rights)
{
    struct acl_entry *mask = entry_for(acl, ACL_MASK, NO_ID);

    for (size_t i = 0; rights & ~mask->rights && i < acl->count; i++)
        if (acl->entries[i].tag & (ACL_USER | ACL_GROUP_OBJ | ACL_GROUP))
            acl->entries[i].rights &= mask->rights;
    mask->rights |= rights;
}

void acl_adapt(struct acl *acl, bool is_directory)
{
    const bool masks_to_execute = common_rights(acl, ACL_MASK) == ACL_EXECUTE;

    /* Linux passes over a list whose mask is empty, and treats those it keeps out as others. */
    if (masks_to_execute)
        widen_mask(acl, ACL_READ);
    for (size_t i = 0; i < acl->count; i++) {
        struct acl_entry *e = &acl->entries[i];
        e->rights = (e->tag == ACL_USER_OBJ ? ALL_RIGHTS : e->rights) & (ACL_READ | ACL_WRITE);
        if (is_directory && e->rights & ACL_READ)
            e->rights |= ACL_EXECUTE;
    }
}

void acl_deny(struct acl *acl, int tags)
{
    for (size_t i = 0; i < acl->count; i++)
        if (acl->entries[i].tag & tags)
            acl->entries[i].rights = 0;
}

static bool gives(const struct acl *acl, const struct acl_entry *e, uint16_t right)
{
    return e->rights & right &
           (e->tag & (ACL_USER_OBJ | ACL_OTHER) ? ALL_RIGHTS : common_rights(acl, ACL_MASK));
}

static const struct acl_entry *find(const struct acl *acl, uint16_t tag, uint32_t id)
{
    for (size_t i = 0; i < acl->count; i++)
        if (acl->entries[i].tag == tag && acl->entries[i].id == id)
            return &acl->entries[i];
    return NULL;
}

static bool all_give(const struct acl *acl, int tags, uint16_t right)
{
    for (size_t i = 0; i < acl->count; i++)
        if (acl->entries[i].tag & tags && !gives(acl, &acl->entries[i], right))
            return false;
    return true;
}

bool acl_surely_gives(const struct acl *acl, const struct stat *owners, uint16_t tag, uint32_t id,
                      uint16_t right)
{
    const bool is_own_group = tag == ACL_GROUP && id == owners->st_gid;
    const struct acl_entry *e = is_own_group       ? find(acl, ACL_GROUP_OBJ, NO_ID)
                                : tag == ACL_OTHER ? NULL
                                                   : find(acl, tag, id);

    if (tag == ACL_USER && (!id || id == owners->st_uid))
        return true;
    if (tag != ACL_USER && !all_give(acl, ACL_USER, right))
        return false;
    return e ? gives(acl, e, right) : all_give(acl, ACL_GROUP_OBJ | ACL_GROUP | ACL_OTHER, right);
}

bool acl_exceeds(const struct acl *acl, const struct acl *limit)
{
    const int unnamed = ACL_GROUP_OBJ | ACL_GROUP | ACL_OTHER;
    int reading = 0;

    for (const struct acl_entry *e = acl->entries; e < acl->entries + acl->count; e++) {
        const struct acl_entry *same = find(limit, e->tag, e->id);
        if (e->tag & (ACL_USER_OBJ | ACL_MASK) || !gives(acl, e, ACL_READ))
            continue;
        if (same ? !gives(limit, same, ACL_READ) : !all_give(limit, unnamed, ACL_READ))
            return true;
        reading |= e->tag;
    }
    /* Whom only the limit keeps out by name falls under a wider entry. */
    for (const struct acl_entry *e = limit->entries; e < limit->entries + limit->count; e++)
        if (!find(acl, e->tag, e->id) && e->tag != ACL_MASK && !gives(limit, e, ACL_READ) &&
            reading & (e->tag == ACL_USER ? unnamed : ACL_OTHER))
            return true;
    return false;
}

/*
 * The old owner and group get entries by name. A member of the new group may be in any other group or in
 * none, so that group gets only what all of those have. A mode can name no one: the old group joins the
 * others.
 */
void acl_hand_over(struct acl *acl, const struct stat *from, const struct stat *to)
{
    const uint16_t owners = common_rights(acl, ACL_USER_OBJ);
    const uint16_t groups = common_rights(acl, ACL_GROUP_OBJ);
    const uint16_t least = common_rights(acl, ACL_GROUP_OBJ | ACL_GROUP | ACL_MASK | ACL_OTHER);

    if (from->st_gid != to->st_gid) {
        entry_for(acl, ACL_GROUP_OBJ, NO_ID)->rights = least;
        if (acl_is_extended(acl) && common_rights(acl, ACL_MASK))
            entry_for(acl, ACL_GROUP, from->st_gid)->rights |= groups;
        else
            entry_for(acl, ACL_OTHER, NO_ID)->rights = least;
    }
    if (from->st_uid != to->st_uid && acl_is_extended(acl)) {
        widen_mask(acl, owners);
        entry_for(acl, ACL_USER, from->st_uid)->rights = owners;
    }
}

mode_t acl_safe_mode(const struct acl *acl)
{
    const int named = acl_is_extended(acl) ? ACL_USER | ACL_GROUP | ACL_MASK : 0;

    return (mode_t)(common_rights(acl, ACL_USER_OBJ) << 6 | common_rights(acl, ACL_GROUP_OBJ | named) << 3 |
                    common_rights(acl, ACL_OTHER | named));
}

/* Returns the size. */
static size_t store(const struct acl *acl, struct stored_acl *stored)
{
    store_le32(stored->version, STORED_VERSION);
    for (size_t i = 0; i < acl->count; i++) {
        store_le16(stored->entries[i], acl->entries[i].tag);
        store_le16(stored->entries[i] + 2, acl->entries[i].rights);
        store_le32(stored->entries[i] + 4, acl->entries[i].id);
    }
    return sizeof stored->version + acl->count * sizeof *stored->entries;
}

bool acl_write(const struct acl *acl, const struct file *file)
{
    struct stored_acl stored = {0};
    const size_t size = store(acl, &stored);

    return !platform_set_attribute(file->fd, ACL_NAME, &stored, size);
}

bool acl_is_on(const struct acl *acl, const struct file *file)
{
    struct stored_acl wanted;
    struct stored_acl found;
    const size_t size = store(acl, &wanted);

    return platform_attribute_of(file->fd, ACL_NAME, &found, size) == (ssize_t)size &&
           !memcmp(&wanted, &found, size);
}
