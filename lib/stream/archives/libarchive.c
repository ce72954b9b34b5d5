#include "stream/archives/libarchive.h"

#include <pthread.h>

#include "base/library.h"

#define LIBRARY PLATFORM_LIBRARY("archive", "13")

struct libarchive la;
static bool is_loaded;

static void load_once(void)
{
    void *library = library_open(LIBRARY);

#define FIND(name) &&library_find(library, "archive_" #name, &la.name)
    is_loaded = library LIBARCHIVE_FUNCTIONS(FIND);
    la.utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

enum status libarchive_load(struct error *err)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;

    pthread_once(&once, load_once);
    return is_loaded ? OK : fail(err, "cannot load " LIBRARY ", which this format needs");
}

const char *libarchive_reason(struct archive *archive)
{
    const char *text = la.error_string(archive);

    return text ? text : "unknown cause";
}

int libarchive_set_level(struct archive *archive, uint32_t level)
{
    const char digit[] = {(char)('0' + level), 0};

    return la.write_set_option(archive, NULL, "compression-level", digit);
}
