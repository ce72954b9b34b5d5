#include "operands.h"

#include "block/directory.h"
#include "block/replace.h"
#include "index/names.h"
#include "tool.h"

void paths_add(struct buf *paths, const char *path)
{
    buf_add(paths, &path, sizeof path);
    tool_require_memory(paths);
}

static bool is_data(void *index_directories, const char *path, bool is_folder)
{
    struct buf copy = {0};

    if (!is_folder || !is_index_directory(path))
        return !strstr(path, DRAFT_SUFFIX);
    buf_add(&copy, path, strlen(path) + 1);
    tool_require_memory(&copy);
    paths_add(index_directories, (const char *)copy.data);
    return false;
}

static void add_folder(const char *folder, struct buf *files, struct buf *index_directories)
{
    struct buf found = {0};
    struct error err;

    tool_require(directory_walk(folder, is_data, index_directories, &found, &err), &err);
    if (!found.size)
        tool_refuse("%s: this folder has no files", folder);
    for (size_t at = 0; at < found.size; at += strlen((const char *)found.data + at) + 1)
        paths_add(files, (const char *)found.data + at);
}

void operands_expand(struct buf *paths, struct buf *index_directories)
{
    struct buf files = {0};

    for (size_t i = 0; i < BUF_COUNT(paths, const char *); i++) {
        const char *path = BUF_ITEMS(paths, const char *)[i];
        if (!strcmp(path, "-") || !is_directory(path))
            paths_add(&files, path);
        else if (is_index_directory(path))
            paths_add(index_directories, path);
        else
            add_folder(path, &files, index_directories);
    }
    if (files.size)
        buf_swap(paths, &files);
    buf_free(&files);
}
